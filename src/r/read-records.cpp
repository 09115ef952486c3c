// Finding the records of a text file and the cells of a record. A record is a line, or the few
// lines that a quoted cell spans. R holds it as its start and its size in the file's bytes.
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <deque>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "r/convert.h"

namespace {

using Text = std::string_view;
constexpr auto kNowhere = Text::npos;

Text as_text(const Rcpp::RawVector& bytes) {
  return {reinterpret_cast<const char*>(RAW(bytes)), static_cast<size_t>(bytes.size())};
}

// Whether a character occurs, and how often. Counting in blocks lets the compiler use vectors.
bool has(Text text, char wanted) { return text.find(wanted) != kNowhere; }

int count(Text text, char wanted) {
  constexpr size_t kBlock = 64;
  int total = 0;
  for (; text.size() >= kBlock; text.remove_prefix(kBlock)) {
    uint8_t found = 0;
    for (size_t i = 0; i < kBlock; ++i) found += static_cast<uint8_t>(text[i] == wanted);
    total += found;
  }
  // In a word of eight bytes, `same` has the top bit of each byte that is the one wanted.
  constexpr uint64_t kOnes = 0x0101010101010101U, kLowBits = 0x7f * kOnes;
  for (uint64_t word = 0; text.size() >= sizeof word; text.remove_prefix(sizeof word)) {
    std::memcpy(&word, text.data(), sizeof word);
    word ^= kOnes * static_cast<unsigned char>(wanted);
    const uint64_t same = ~(((word & kLowBits) + kLowBits) | word | kLowBits);
    total += static_cast<int>(((same >> 7U) * kOnes) >> 56U);
  }
  for (const char letter : text) total += static_cast<int>(letter == wanted);
  return total;
}

bool has_open_quote(Text text) { return has(text, '"') && count(text, '"') % 2 == 1; }

// Gives the lines of a text in turn, whichever of the three line ends each has.
class Lines {
 public:
  explicit Lines(Text text) : text_(text), feed_(find('\n')), carriage_(find('\r')) {}
  bool done() const { return at_ >= text_.size(); }
  size_t position() const { return at_; }

  Text next() {
    if (feed_ < at_) feed_ = find('\n');
    if (carriage_ < at_) carriage_ = find('\r');
    const size_t start = at_, end = std::min(feed_, carriage_);
    at_ = end + (end == carriage_ && feed_ == end + 1 ? 2 : 1);
    return text_.substr(start, end - start);
  }

 private:
  size_t find(char wanted) const { return std::min(text_.find(wanted, at_), text_.size()); }
  Text text_;
  size_t at_ = 0, feed_, carriage_;
};

// If `line` leaves a quoted cell open and one of the next three lines closes it, moves `lines` past
// that one, extends `line` to it, and returns the number of lines added.
int join_quoted(Text& line, Lines& lines) {
  if (!has_open_quote(line)) return 0;
  const size_t quote = line.rfind('"');
  if (quote > 0 && !has(",;\t|", line[quote - 1])) return 0;
  Lines ahead = lines;
  for (int added = 1; added <= 3 && !ahead.done(); ++added) {
    const Text next = ahead.next();
    if (!has_open_quote(next)) continue;
    line = Text(line.data(), next.data() + next.size() - line.data());
    lines = ahead;
    return added;
  }
  return 0;
}

bool is_space(char letter) { return static_cast<unsigned char>(letter) <= ' '; }

// Calls `use(cell)` on each cell, without its quotes, until that returns false. Control characters
// become spaces. The separator ' ' stands for any run of spaces. Unpaired quotes protect nothing.
template <class Use>
void for_each_cell(Text record, char separator, Use use) {
  const bool paired = !has_open_quote(record), spaced = separator == ' ';
  std::string cell;
  bool quoted = false, started = false;
  for (size_t i = 0; i < record.size(); ++i) {
    const char letter = record[i];
    if (letter == '"') {
      const bool doubled = quoted && i + 1 < record.size() && record[i + 1] == '"';
      if (doubled) cell += record[++i];
      if (!doubled) quoted = paired && !quoted;
      started = true;
    } else if (!quoted && (spaced ? is_space(letter) : letter == separator)) {
      if ((started || !spaced) && !use(cell)) return;
      cell.clear();
      started = false;
    } else {
      cell += is_space(letter) ? ' ' : letter;
      started = true;
    }
  }
  if (started || !spaced) use(cell);
}

Text trimmed(Text cell) {
  while (!cell.empty() && is_space(cell.front())) cell.remove_prefix(1);
  while (!cell.empty() && is_space(cell.back())) cell.remove_suffix(1);
  return cell;
}

SEXP as_r_text(Text text) {
  return Rf_mkCharLenCE(text.data(), static_cast<int>(text.size()), CE_UTF8);
}

// Some `rows` of a result of cpp_find_records(), which must outlive this.
class Records {
 public:
  Records(const Rcpp::List& source, const Rcpp::IntegerVector& rows)
      : text_(as_text(source["bytes"])),
        starts_(REAL(source["starts"])),
        sizes_(INTEGER(source["sizes"])),
        rows_(INTEGER(rows)),
        all_(Rf_length(source["starts"])),
        size_(Rf_length(rows)),
        has_quotes_(source["has_quotes"]) {}
  int size() const { return size_; }

  Text operator[](int i) const {
    const int row = rows_[i];
    if (row < 1 || row > all_) Rcpp::stop("There is no such record.");
    return text_.substr(static_cast<size_t>(starts_[row - 1]), sizes_[row - 1]);
  }

  // Whether every separator in the record ends a cell.
  bool is_simple(Text record, char separator) const {
    return separator != ' ' && !(has_quotes_ && has(record, '"'));
  }

 private:
  Text text_;
  const double* starts_;
  const int *sizes_, *rows_;
  int all_, size_;
  bool has_quotes_;
};

// Numbers distinct texts from one, in the order in which they first come.
class Dictionary {
 public:
  // A sorted table mostly repeats its last step, which was to the same text or to the next one, and
  // then no search is needed.
  int code(Text text) {
    size_t position = last_ + step_;
    if (position >= texts_.size() || texts_[position] != text) {
      position = search(text);
      step_ = position == last_ ? 0 : 1;
    }
    last_ = position;
    return static_cast<int>(position) + 1;
  }

  Rcpp::CharacterVector texts() const {
    Rcpp::CharacterVector result(texts_.size());
    R_xlen_t i = 0;
    for (std::string text : copies_) {
      std::replace_if(text.begin(), text.end(), is_space, ' ');
      SET_STRING_ELT(result, i++, as_r_text(trimmed(text)));
    }
    return result;
  }

 private:
  size_t search(Text text) {
    const auto found = positions_.find(text);
    if (found != positions_.end()) return found->second;
    texts_.emplace_back(copies_.emplace_back(text));
    return positions_[texts_.back()] = texts_.size() - 1;
  }

  std::deque<std::string> copies_;
  std::vector<Text> texts_;
  std::unordered_map<Text, size_t> positions_;
  size_t last_ = 0, step_ = 0;
};

// Calls `use(j, cell)` on the cell in each of `columns`, which count from one and must rise, if the
// record has that cell.
template <class Use>
void for_columns(Text record, bool simple, char separator, const std::vector<int>& columns,
                 Use use) {
  size_t taken = 0;
  int position = 0;
  const auto visit = [&](Text cell) {
    if (++position == columns[taken]) use(taken++, cell);
    return taken < columns.size();
  };
  if (columns.empty()) return;
  if (!simple) return for_each_cell(record, separator, visit);
  for (size_t start = 0, end = 0; start <= record.size(); start = ++end) {
    end = std::min(record.find(separator, start), record.size());
    if (!visit(record.substr(start, end - start))) return;
  }
}

}  // namespace

// [[Rcpp::export(rng = false)]]
bool cpp_is_ascii(const Rcpp::RawVector& bytes) {
  Text text = as_text(bytes);
  uint64_t bits = 0, word = 0;
  for (; text.size() >= sizeof word; text.remove_prefix(sizeof word)) {
    std::memcpy(&word, text.data(), sizeof word);
    bits |= word;
  }
  for (const char letter : text) bits |= static_cast<unsigned char>(letter);
  return (bits & 0x8080808080808080U) == 0;
}

// The `starts`, `sizes` and first `lines` of the records that are not blank, up to the first that
// has more than `longest` bytes. `unfinished` says that the last has no line end, and `exclaims`
// that some cell may hold a spreadsheet's error, all of which but #N/A end in ! or ?.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_find_records(const Rcpp::RawVector& bytes, double longest) {
  const Text text = as_text(bytes);
  const bool has_quotes = has(text, '"');
  // Most files have a record for each line feed, and then the vectors need no resizing.
  R_xlen_t room = std::min<R_xlen_t>(count(text, '\n'), bytes.size() / 8), found = 0;
  Rcpp::NumericVector starts(Rcpp::no_init(room));
  Rcpp::IntegerVector sizes(Rcpp::no_init(room)), numbers(Rcpp::no_init(room));
  const auto resize = [&](R_xlen_t size) {
    starts = Rf_xlengthgets(starts, size);
    sizes = Rf_xlengthgets(sizes, size);
    numbers = Rf_xlengthgets(numbers, size);
    room = size;
  };
  Lines lines(text);
  size_t end = 0;
  for (int number = 1; !lines.done(); ++number) {
    const size_t start = lines.position();
    Text line = lines.next();
    const int added = has_quotes ? join_quoted(line, lines) : 0;
    if (!std::all_of(line.begin(), line.end(), is_space)) {
      if (found == room) resize(room + room / 2 + 16);
      starts.begin()[found] = static_cast<double>(start);
      sizes.begin()[found] = static_cast<int>(std::min<size_t>(line.size(), INT32_MAX));
      numbers.begin()[found++] = number;
      end = start + line.size();
      if (static_cast<double>(line.size()) > longest) break;
    }
    number += added;
  }
  if (found < room) resize(found);
  return Rcpp::List::create(
      Rcpp::_["bytes"] = bytes, Rcpp::_["starts"] = starts, Rcpp::_["sizes"] = sizes,
      Rcpp::_["lines"] = numbers, Rcpp::_["unfinished"] = found > 0 && end == text.size(),
      Rcpp::_["has_quotes"] = has_quotes, Rcpp::_["exclaims"] = has(text, '!') || has(text, '?'));
}

// For each record, the number of its cells (`widths`) and the position of the last that is not
// empty (`extents`).
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_count_cells(const Rcpp::List& source, const Rcpp::IntegerVector& rows,
                           char separator) {
  const Records records(source, rows);
  Rcpp::IntegerVector widths(Rcpp::no_init(records.size())), extents(Rcpp::no_init(records.size()));
  for (int i = 0; i < records.size(); ++i) {
    Text record = records[i];
    int width = 0, extent = 0;
    if (records.is_simple(record, separator)) {
      extent = width = count(record, separator) + 1;
      while (!record.empty() && (record.back() == separator || is_space(record.back()))) {
        if (record.back() == separator) --extent;
        record.remove_suffix(1);
      }
      if (record.empty()) extent = 0;
    } else {
      for_each_cell(record, separator, [&](Text cell) {
        ++width;
        if (cell.find_first_not_of(' ') != kNowhere) extent = width;
        return true;
      });
    }
    widths.begin()[i] = width;
    extents.begin()[i] = extent;
  }
  return Rcpp::List::create(Rcpp::_["widths"] = widths, Rcpp::_["extents"] = extents);
}

// The trimmed text of the cells in `columns`, which must be in rising order.
// [[Rcpp::export(rng = false)]]
Rcpp::CharacterMatrix cpp_split_cells(const Rcpp::List& source, const Rcpp::IntegerVector& rows,
                                      const Rcpp::IntegerVector& columns, char separator) {
  const Records records(source, rows);
  const std::vector<int> wanted(columns.begin(), columns.end());
  Rcpp::CharacterMatrix cells(records.size(), static_cast<int>(wanted.size()));
  for (int i = 0; i < records.size(); ++i) {
    if (i % 4096 == 4095) Rcpp::checkUserInterrupt();
    for_columns(records[i], false, separator, wanted,
                [&](size_t j, Text cell) { cells(i, j) = as_r_text(trimmed(cell)); });
  }
  return cells;
}

// For each of the same columns, its `texts` and each row's position among them (`codes`). Texts
// that differ only in their spaces are listed once for each form.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_code_cells(const Rcpp::List& source, const Rcpp::IntegerVector& rows,
                          const Rcpp::IntegerVector& columns, char separator) {
  const Records records(source, rows);
  const std::vector<int> wanted(columns.begin(), columns.end());
  std::vector<Dictionary> dictionaries(wanted.size());
  std::vector<Rcpp::IntegerVector> codes(wanted.size());
  for (auto& column : codes) column = Rcpp::IntegerVector(Rcpp::no_init(records.size()));
  for (int i = 0; i < records.size(); ++i) {
    if (i % 65536 == 65535) Rcpp::checkUserInterrupt();
    size_t filled = 0;
    const auto add = [&](size_t j, Text cell) {
      codes[j].begin()[i] = dictionaries[j].code(cell);
      ++filled;
    };
    const Text record = records[i];
    for_columns(record, records.is_simple(record, separator), separator, wanted, add);
    while (filled < wanted.size()) add(filled, "");
  }
  Rcpp::List result(wanted.size());
  for (size_t j = 0; j < wanted.size(); ++j) {
    result[static_cast<R_xlen_t>(j)] =
        Rcpp::List::create(Rcpp::_["texts"] = dictionaries[j].texts(), Rcpp::_["codes"] = codes[j]);
  }
  return result;
}

// The records as lines of `width` cells with no quotes, so that a parser has nothing to guess.
// Cells are parted by `joiner`, and a cell that holds one gets an underscore in its place.
// [[Rcpp::export(rng = false)]]
Rcpp::RawVector cpp_regular_lines(const Rcpp::List& source, const Rcpp::IntegerVector& rows,
                                  char separator, char joiner, int width) {
  const Records records(source, rows);
  std::vector<Text> lines(records.size());
  std::vector<std::string> rewritten(records.size());
  size_t size = 0;
  for (int i = 0; i < records.size(); ++i) {
    lines[i] = records[i];
    if (!records.is_simple(lines[i], separator) || count(lines[i], separator) + 1 != width) {
      std::string& line = rewritten[i];
      int cells = 0;
      for_each_cell(lines[i], separator, [&](std::string& cell) {
        std::replace(cell.begin(), cell.end(), joiner, '_');
        if (cells > 0) line += joiner;
        line += cell;
        return ++cells < width;
      });
      lines[i] = line.append(width - std::max(cells, 1), joiner);
    }
    size += lines[i].size() + 1;
  }
  Rcpp::RawVector bytes(Rcpp::no_init(static_cast<R_xlen_t>(size)));
  Rbyte* end = RAW(bytes);
  for (const Text line : lines) {
    std::memcpy(end, line.data(), line.size());
    end += line.size();
    *end++ = '\n';
  }
  return bytes;
}
