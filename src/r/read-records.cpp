// Finding the records of a text file and the cells of a record. A record is a line, or the few
// lines that a quoted cell spans. R holds it as the offsets of its start and end in the file's
// bytes.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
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
  return total + static_cast<int>(std::count(text.begin(), text.end(), wanted));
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

bool is_simple(Text record, char separator) { return separator != ' ' && !has(record, '"'); }

class Records {
 public:
  Records(const Rcpp::List& source, const Rcpp::IntegerVector& rows)
      : bytes_(source["bytes"]), starts_(source["starts"]), ends_(source["ends"]), rows_(rows) {}
  int size() const { return static_cast<int>(rows_.size()); }

  Text operator[](int i) const {
    const int row = rows_[i];
    if (row < 1 || row > starts_.size()) Rcpp::stop("There is no such record.");
    return as_text(bytes_).substr(static_cast<size_t>(starts_[row - 1]),
                                  static_cast<size_t>(ends_[row - 1] - starts_[row - 1]));
  }

 private:
  Rcpp::RawVector bytes_;
  Rcpp::NumericVector starts_, ends_;
  Rcpp::IntegerVector rows_;
};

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

// The `starts`, `ends` and first `lines` of the records that are not blank, up to the first that
// has more than `longest` bytes. `unfinished` says that the last has no line end, and `exclaims`
// that some cell may hold a spreadsheet's error, all of which but #N/A end in ! or ?.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_find_records(const Rcpp::RawVector& bytes, double longest) {
  const Text text = as_text(bytes);
  std::vector<double> starts, ends;
  std::vector<int> numbers;
  Lines lines(text);
  for (int number = 1; !lines.done(); ++number) {
    const auto start = static_cast<double>(lines.position());
    Text line = lines.next();
    const int added = join_quoted(line, lines);
    if (!std::all_of(line.begin(), line.end(), is_space)) {
      starts.push_back(start);
      ends.push_back(start + static_cast<double>(line.size()));
      numbers.push_back(number);
    }
    if (static_cast<double>(line.size()) > longest) break;
    number += added;
  }
  const bool unfinished = !ends.empty() && ends.back() == static_cast<double>(text.size());
  return Rcpp::List::create(Rcpp::_["bytes"] = bytes, Rcpp::_["starts"] = starts,
                            Rcpp::_["ends"] = ends, Rcpp::_["lines"] = numbers,
                            Rcpp::_["unfinished"] = unfinished,
                            Rcpp::_["exclaims"] = has(text, '!') || has(text, '?'));
}

// For each record, the number of its cells (`widths`) and the position of the last that is not
// empty (`extents`).
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_count_cells(const Rcpp::List& source, const Rcpp::IntegerVector& rows,
                           char separator) {
  const Records records(source, rows);
  Rcpp::IntegerVector widths(records.size()), extents(records.size());
  for (int i = 0; i < records.size(); ++i) {
    Text record = records[i];
    int width = 0, extent = 0;
    if (is_simple(record, separator)) {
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
    widths[i] = width;
    extents[i] = extent;
  }
  return Rcpp::List::create(Rcpp::_["widths"] = widths, Rcpp::_["extents"] = extents);
}

// The trimmed text of the cells in `columns`, which must be in rising order.
// [[Rcpp::export(rng = false)]]
Rcpp::CharacterMatrix cpp_split_cells(const Rcpp::List& source, const Rcpp::IntegerVector& rows,
                                      const Rcpp::IntegerVector& columns, char separator) {
  const Records records(source, rows);
  const auto wanted = static_cast<int>(columns.size());
  Rcpp::CharacterMatrix cells(records.size(), wanted);
  for (int i = 0; i < records.size() && wanted > 0; ++i) {
    if (i % 4096 == 4095) Rcpp::checkUserInterrupt();
    int position = 0, taken = 0;
    for_each_cell(records[i], separator, [&](Text cell) {
      if (++position < columns[taken]) return true;
      cell.remove_prefix(std::min(cell.find_first_not_of(' '), cell.size()));
      const auto size = static_cast<int>(cell.find_last_not_of(' ') + 1);
      cells(i, taken) = Rf_mkCharLenCE(cell.data(), size, CE_UTF8);
      return ++taken < wanted;
    });
  }
  return cells;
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
    if (!is_simple(lines[i], separator) || count(lines[i], separator) + 1 != width) {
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

// Whether no value is infinite or a NaN other than R's NA.
// [[Rcpp::export(rng = false)]]
bool cpp_is_finite_or_na(const Rcpp::NumericVector& values) {
  return std::all_of(values.begin(), values.end(),
                     [](double value) { return std::isfinite(value) || R_IsNA(value) != 0; });
}
