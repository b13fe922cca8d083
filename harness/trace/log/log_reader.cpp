#include "trace/log/log_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "protocol/text.hpp"
#include "trace/log/addresses.hpp"
#include "trace/log/scanner.hpp"

namespace soscheck::trace {
namespace {

using log::Fidelity;

/// A request's receiver often shows only in later messages, so this many are held back.
constexpr std::size_t kMostHeld = 1000;
constexpr std::size_t kMostHeldBytes = std::size_t{8} << 20U;

struct Held {
  protocol::SipMessage sip;
  Fidelity fidelity;
  std::uint64_t line;
  log::Heading heading;
};

/// Whether it can be put into its transaction and its dialog.
bool is_usable(const Held& held) {
  using protocol::Field;
  return held.fidelity != Fidelity::abridged ||
         std::ranges::all_of(std::array{Field::via, Field::from, Field::to, Field::call_id, Field::cseq},
                             [&](Field field) { return held.sip.headers().has(field); });
}

std::string count_of(const log::Tally& tally, std::string_view one, std::string_view many) {
  if (tally.count == 1) return fmt::format("the message at line {} {}", tally.first_line, one);
  return fmt::format("{} messages, the first at line {}, {}", tally.count, tally.first_line, many);
}

}  // namespace

struct LogReader::Impl {
  explicit Impl(ReadBytes read) : scanner(std::move(read)) {}

  void hold_more() {
    while (held.size() < kMostHeld && held_bytes < kMostHeldBytes) {
      auto found = scanner.next();
      if (!found) return;
      Held next{protocol::SipMessage(std::move(found->bytes)), found->fidelity, found->line,
                std::move(found->heading)};
      // Kamailio's debug output shows the first bytes of a datagram, and xlog then all of it.
      if (!held.empty() && !is_usable(held.back()) && is_usable(next) &&
          held.back().sip.start_line() == next.sip.start_line()) {
        held_bytes -= held.back().sip.bytes().size();
        held.pop_back();
      }
      addresses.learn(next.sip, next.heading);
      if (writer == log::Writer::unknown) writer = next.heading.writer;
      if (next.heading.stamp && !std::exchange(stamped, true)) clock.start_at(*next.heading.stamp);
      held_bytes += next.sip.bytes().size();
      // A message in several pieces is found after those that began later.
      const auto place = std::ranges::upper_bound(held, next.line, {}, &Held::line);
      held.insert(place, std::move(next));
    }
  }

  Logged release() {
    const Held first = std::move(held.front());
    held.pop_front();
    held_bytes -= first.sip.bytes().size();
    Logged logged;
    // One line may hold many messages, and rules tell their order by `frame`.
    logged.frame = last_frame = std::max(first.line, last_frame + 1);
    if (logged.frame != first.line) logged.own_frame = first.line;
    logged.untimed = !first.heading.stamp;
    logged.time = logged.untimed ? clock.advance() : clock.advance(*first.heading.stamp);
    logged.retyped = first.fidelity != Fidelity::exact;
    logged.whole = is_usable(first);
    logged.bytes = first.sip.bytes();
    addresses.assign(first.sip, first.heading, logged);
    if (!logged.whole) {
      unusable.add(first.line);
      return logged;
    }
    if (logged.retyped && !first.sip.framing_defects().empty()) abridged.add(first.line);
    if (logged.untimed) untimed.add(first.line);
    if (logged.unaddressed) unaddressed.add(first.line);
    return logged;
  }

  log::Scanner scanner;
  log::Addresses addresses;
  log::Clock clock;
  log::Writer writer = log::Writer::unknown;
  bool stamped = false;
  std::deque<Held> held;
  std::size_t held_bytes = 0;
  std::uint64_t last_frame = 0;
  log::Tally unusable;
  log::Tally abridged;
  log::Tally untimed;
  log::Tally unaddressed;
};

LogReader::LogReader(ReadBytes read) : impl_(std::make_unique<Impl>(std::move(read))) {}

LogReader::~LogReader() = default;

std::optional<Logged> LogReader::next() {
  impl_->hold_more();
  if (impl_->held.empty()) return std::nullopt;
  return impl_->release();
}

std::string LogReader::format() const {
  return std::string(name(impl_->writer));
}

bool LogReader::has_clock() const {
  return impl_->clock.is_dated();
}

Time LogReader::end() const {
  return impl_->clock.now();
}

std::vector<std::string> LogReader::warnings() const {
  std::vector<std::string> warnings;
  const auto add = [&](const log::Tally& tally, std::string_view one, std::string_view many,
                       std::string_view effect) {
    if (tally.count > 0) warnings.push_back(count_of(tally, one, many).append(effect));
  };
  add(impl_->scanner.strays(), "has", "have", " no start line that can be read");
  add(impl_->unusable, "is", "are", " cut too short to be judged");
  add(impl_->abridged, "is", "are", " cut or shortened; nobody fails for what is missing");
  add(impl_->untimed, "has", "have", " no time; timers are not judged");
  add(impl_->unaddressed, "lacks", "lack", " an address, which was taken from Via, Route and Contact");
  if (const auto& hosts = impl_->addresses.made_up(); !hosts.empty())
    warnings.push_back("addresses in 0.0.0.0/8 are made up: " + join(hosts, "; "));
  return warnings;
}

}  // namespace soscheck::trace
