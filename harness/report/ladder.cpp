#include "report/ladder.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/text.hpp"
#include "protocol/unicode.hpp"
#include "report/utc.hpp"

namespace soscheck::report {
namespace {

using rules::Arrow;

constexpr std::size_t kMostRows = 120;
/// How far back the first copy of a repeated message is looked for.
constexpr std::size_t kRowsSearched = 200;
constexpr std::size_t kWidestLane = 18;
constexpr std::size_t kNarrowestLane = 3;
constexpr std::size_t kLabelWidth = 28;
/// The same packet on two interfaces follows within microseconds; T1 is 500 ms.
constexpr std::chrono::milliseconds kCopyDelay{50};

struct Row {
  const trace::Origin* origin = nullptr;
  std::size_t from = 0;
  std::size_t to = 0;
  const Arrow* arrow = nullptr;
  const trace::Undelivered* error = nullptr;  ///< If there is no arrow.
  std::size_t times = 1;
  trace::Time latest{};
  std::vector<const Finding*> faults;
};

bool repeats(const Row& later, const Row& first) {
  if (later.from != first.from || later.to != first.to) return false;
  if (later.error != nullptr) return first.error != nullptr && later.error->cause == first.error->cause;
  if (first.arrow == nullptr) return false;
  const protocol::SipMessage& a = later.arrow->sip;
  const protocol::SipMessage& b = first.arrow->sip;
  return a.status() == b.status() && a.branch() == b.branch() && a.cseq().method == b.cseq().method &&
         a.cseq().number_text == b.cseq().number_text && a.call_id() == b.call_id();
}

/// Adds a row, or counts it in the one that it repeats.
Row& fold_in(Row row, std::vector<Row>& rows) {
  row.latest = row.origin->time;
  if (row.error != nullptr || row.arrow->repeat) {
    const auto end = rows.rbegin() + static_cast<std::ptrdiff_t>(std::min(rows.size(), kRowsSearched));
    const auto first =
        std::find_if(rows.rbegin(), end, [&](const Row& known) { return repeats(row, known); });
    if (first != end) {
      if (row.latest - first->latest > kCopyDelay || row.origin->untimed) ++first->times;
      first->latest = row.latest;
      return *first;
    }
  }
  return rows.emplace_back(std::move(row));
}

std::vector<Row> rows_of(const Result& result, const Columns& columns) {
  std::vector<Row> rows;
  auto error = result.undelivered.begin();
  const auto add_errors_before = [&](std::uint64_t frame) {
    for (; error != result.undelivered.end() && error->frame < frame; ++error)
      fold_in({&*error, columns.of(error->source), columns.of(error->destination), nullptr, &*error}, rows);
  };
  for (const Arrow& arrow : result.ladder) {
    add_errors_before(arrow.origin.frame);
    Row& row = fold_in({&arrow.origin, columns.from(arrow), columns.to(arrow), &arrow}, rows);
    for (const Finding& finding : result.findings) {
      if (!is_fault(finding.verdict) || finding.message != arrow.message || finding.frames.empty()) continue;
      const auto is_alike = [&](const Finding* f) {
        return f->rule == finding.rule && f->verdict == finding.verdict;
      };
      if (std::ranges::none_of(row.faults, is_alike)) row.faults.push_back(&finding);
    }
    std::ranges::stable_sort(row.faults, std::greater(), &Finding::verdict);
  }
  add_errors_before(UINT64_MAX);
  return rows;
}

/// A copy from a mirror or a tunnel has other addresses than the message, and gets no column for them.
bool is_mirrored(const Arrow& arrow) {
  const auto differs = [](const rules::Node& node, const protocol::Address& address) {
    return node.role != rules::Role::ue && node.address.ip != address.ip;
  };
  return arrow.repeat &&
         (differs(arrow.from, arrow.origin.source) || differs(arrow.to, arrow.origin.destination));
}

protocol::Address source_of(const Arrow& arrow) {
  return is_mirrored(arrow) ? arrow.from.address : sender_of(arrow).address;
}

protocol::Address destination_of(const Arrow& arrow) {
  return is_mirrored(arrow) ? arrow.to.address : receiver_of(arrow).address;
}

/// At most `width` characters of a printable text.
std::string shortened(std::string text, std::size_t width) {
  if (text.size() <= width) return text;
  std::size_t end = std::max<std::size_t>(width, 4) - 3;
  while (end > 0 && (static_cast<unsigned char>(text[end]) & 0xC0U) == 0x80) --end;
  return text.substr(0, end) + "...";
}

class Drawing {
 public:
  Drawing(const Result& result, const Style& style)
      : style_(style), columns_(result), rows_(rows_of(result, columns_)) {
    bool has_frames = false;
    bool has_lines = false;
    for (const Row& row : rows_) {
      const bool is_line = row.origin->input < style.inputs.size() && style.inputs[row.origin->input].is_log;
      (is_line ? has_lines : has_frames) = true;
      if (!start_ && !row.origin->untimed) start_ = row.origin->time;
      frame_width_ = std::max(frame_width_, frame_of(row).size());
      time_width_ = std::max(time_width_, time_of(row).size());
    }
    frame_heading_ = !has_lines ? "frame" : has_frames ? "place" : "line";
    margin_ = margin("", "").size();
    const std::size_t room = style.width - std::min(style.width, margin_ + 3 + kLabelWidth);
    lane_ = std::clamp(room / std::max<std::size_t>(columns_.size() - 1, 1), kNarrowestLane, kWidestLane);
  }

  std::string text() const {
    std::string text = (start_ ? "  starts   " + utc_text(*start_) + "\n\n" : "\n") + heading();
    std::size_t skipped = 0;
    const auto tell_skipped = [&] {
      if (skipped != 0)
        text += fmt::format("{}({} left out; --verbose shows all)\n", margin("", ""),
                            counted(skipped, "message"));
      skipped = 0;
    };
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (i >= kMostRows && !style_.verbose && rows_[i].faults.empty()) {
        ++skipped;
        continue;
      }
      tell_skipped();
      text += row_text(rows_[i]);
    }
    tell_skipped();
    return text;
  }

 private:
  std::string frame_of(const Row& row) const {
    const std::uint32_t input = row.origin->input;
    const bool merged = input < style_.inputs.size() && style_.inputs[input].merged;
    return (merged ? fmt::format("[{}] ", input + 1) : "") + std::to_string(row.origin->shown_frame());
  }

  std::string time_of(const Row& row) const {
    if (row.origin->untimed) return "";
    return fmt::format("{:.3f}", std::chrono::duration<double>(row.origin->time - *start_).count());
  }

  std::string margin(std::string_view frame, std::string_view time) const {
    return fmt::format("  {:>{}}{}{:>{}}  ", frame, frame_width_, start_ ? "  " : "", start_ ? time : "",
                       start_ ? time_width_ : 0);
  }

  /// The lines of the first `count` nodes, up to where the next one's would be.
  std::string lanes(std::size_t count) const {
    std::string line(count * lane_, ' ');
    for (std::size_t i = 0; i < count; ++i) line[i * lane_] = '|';
    return line;
  }

  std::string all_lanes() const { return lanes(columns_.size() - 1) + '|'; }

  /// The names are staggered, so that a lane need not be as wide as an address.
  std::string heading() const {
    std::vector<std::string> names;
    bool fits = true;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      names.emplace_back(trim(columns_.role(i) + " " + columns_.address(i)));
      fits = fits && margin_ + i * lane_ + names[i].size() <= style_.width;
    }
    std::string key;
    std::string stairs;
    for (std::size_t i = 0; i < names.size(); ++i) {
      const char letter = static_cast<char>('A' + i);
      if (!fits) key += fmt::format("{}{}  {}\n", margin("", ""), letter, names[i]);
      const std::string name = fits ? names[i] : fmt::format("{} {}", letter, columns_.role(i));
      stairs += fmt::format("{}{}{}\n", margin("", ""), lanes(i), trim(name));
    }
    return key + (fits ? "" : "\n") + stairs + margin(frame_heading_, "time") + all_lanes() + "\n";
  }

  std::string shaft_of(const Row& row) const {
    std::string line = all_lanes();
    const std::size_t left = std::min(row.from, row.to) * lane_ + 1;
    const std::size_t right = std::max(row.from, row.to) * lane_;
    if (row.from == row.to) {
      line[right] = row.error != nullptr ? 'x' : 'o';
      return line;
    }
    const std::size_t length = right - left;
    line.replace(left, length, length, row.error != nullptr ? '.' : row.faults.empty() ? '-' : '=');
    line[row.from < row.to ? right - 1 : left] = row.error != nullptr ? 'x' : row.from < row.to ? '>' : '<';
    if (row.arrow == nullptr) return line;
    const protocol::SipMessage& sip = row.arrow->sip;
    const std::string word = sip.status() != 0 ? std::to_string(sip.status()) : std::string(sip.method());
    if (is_token(word) && word.size() + 6 <= length)
      line.replace(left + (length - word.size()) / 2 - 1, word.size() + 2, " " + word + " ");
    return line;
  }

  std::string row_text(const Row& row) const {
    const std::string shaft = shaft_of(row);
    const std::string times = row.times == 1 ? "" : fmt::format(" x{}", row.times);
    const std::size_t used = margin_ + shaft.size() + 2 + times.size();
    const std::string label = row.arrow != nullptr ? label_of(*row.arrow) : label_of(*row.error);
    const std::string line =
        shaft + "  " +
        shortened(std::string(trim(label)), std::max(style_.width, used + kLabelWidth / 2) - used) + times;
    const Verdict verdict = row.faults.empty() ? Verdict::warn : row.faults[0]->verdict;
    const bool stands_out = !row.faults.empty() || row.error != nullptr;
    std::string text =
        margin(frame_of(row), time_of(row)) + painted(line, verdict, style_.colour && stands_out) + "\n";
    for (const Finding* fault : row.faults) {
      const std::string mark = fmt::format("^ {} {}", trim(badge(fault->verdict, false)), fault->rule->id);
      std::size_t column = std::min(row.from, row.to);
      while (column > 0 && margin_ + column * lane_ + 2 + mark.size() > style_.width) --column;
      text += fmt::format("{}{}| {}\n", margin("", ""), lanes(column),
                          painted(mark, fault->verdict, style_.colour));
    }
    return text;
  }

  const Style& style_;
  Columns columns_;
  std::vector<Row> rows_;
  std::optional<trace::Time> start_;
  std::string_view frame_heading_;
  std::size_t frame_width_ = std::string_view("frame").size();
  std::size_t time_width_ = 0;
  std::size_t margin_ = 0;
  std::size_t lane_ = 0;
};

}  // namespace

Columns::Columns(const Result& result) : result_(result) {
  for (const Arrow& arrow : result.ladder) {
    add(arrow.from, source_of(arrow));
    add(arrow.to, destination_of(arrow));
  }
}

void Columns::add(const rules::Node& node, const protocol::Address& address) {
  constexpr std::size_t kMostPorts = 4;
  const std::size_t column = find(node, address);
  if (column == kMost) {
    overflowed_ = true;
  } else if (column == nodes_.size()) {
    nodes_.push_back({node, {address}});
  } else if (auto& known = nodes_[column].addresses;
             known.size() < kMostPorts && std::ranges::count(known, address) == 0) {
    known.insert(address == node.address ? known.begin() : known.end(), address);
  }
}

std::size_t Columns::find(const rules::Node& node, const protocol::Address& address) const {
  const auto found = std::ranges::find_if(nodes_, [&](const Column& column) {
    return is_same_node(column.node, node) && column.addresses[0].ip == address.ip;
  });
  return static_cast<std::size_t>(found - nodes_.begin());
}

std::size_t Columns::from(const Arrow& arrow) const {
  return std::min(find(arrow.from, source_of(arrow)), size() - 1);
}

std::size_t Columns::to(const Arrow& arrow) const {
  return std::min(find(arrow.to, destination_of(arrow)), size() - 1);
}

std::size_t Columns::of(const protocol::Address& address) const {
  for (const Arrow& arrow : result_.ladder) {
    if (arrow.origin.source == address) return from(arrow);
    if (arrow.origin.destination == address) return to(arrow);
  }
  const auto host =
      std::ranges::find(nodes_, address.ip, [](const Column& column) { return column.addresses[0].ip; });
  return host == nodes_.end() ? 0 : static_cast<std::size_t>(host - nodes_.begin());
}

std::string Columns::role(std::size_t column) const {
  const rules::Node& node = nodes_.at(column).node;
  if (node.role == rules::Role::unknown || (overflowed_ && column + 1 == kMost)) return "";
  const bool inferred = std::ranges::any_of(result_.inferences, [&](const session::Inference& inference) {
    return is_same_node(inference.node, node);
  });
  return title(node.role) + (inferred ? "*" : "");
}

std::string Columns::address(std::size_t column) const {
  if (overflowed_ && column + 1 == kMost) return "all others";
  const std::span<const protocol::Address> addresses = nodes_.at(column).addresses;
  std::string text = addresses[0].text();
  for (const protocol::Address& other : addresses.subspan(1)) text += fmt::format(",{}", other.port);
  return text;
}

std::string label_of(const trace::Undelivered& error) {
  return fmt::format("ICMP {} from {}", excerpt(error.cause), error.reporter.text());
}

std::string ladder_text(const Result& result, const Style& style) {
  return result.ladder.empty() ? "" : Drawing(result, style).text();
}

}  // namespace soscheck::report
