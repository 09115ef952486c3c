// A table from names to the functions that make one kind of object. A file adds its own entry as
// the library loads, so no other file needs to know of it.
#pragma once

#include <map>
#include <stdexcept>
#include <string>

namespace dyncov {

template <class Factory>
class Registry {
 public:
  // Returns true, so that a constant's initialiser can call it.
  static bool add(const std::string& name, Factory factory) {
    table()[name] = factory;
    return true;
  }

  static Factory find(const std::string& name) {
    const auto found = table().find(name);
    if (found == table().end()) throw std::invalid_argument("nothing is registered as " + name);
    return found->second;
  }

 private:
  static std::map<std::string, Factory>& table() {
    static std::map<std::string, Factory> entries;
    return entries;
  }
};

}  // namespace dyncov
