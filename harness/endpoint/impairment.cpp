#include "endpoint/impairment.hpp"

#include <fmt/core.h>

#include <random>

#include "endpoint/transaction.hpp"

namespace soscheck::endpoint {
namespace {

constexpr milliseconds kLongestHold{50};

/// FNV-1a, as std::hash may differ between builds.
std::uint64_t hash_of(std::string_view text) {
  std::uint64_t hash = 0xCBF2'9CE4'8422'2325;
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100'0000'01B3;
  return hash;
}

}  // namespace

milliseconds Impairer::longest_setback(const Impairments& wanted) {
  return (wanted.lose == 0 ? milliseconds() : kT1) +
         2 * (wanted.delay + (wanted.reorder == 0 ? milliseconds() : kLongestHold));
}

void Impairer::pass(Direction direction, profile::Role party, protocol::Transport transport,
                    std::string_view bytes, const std::function<void()>& deliver) {
  const SipMessage message{std::string(bytes)};
  const std::string name =
      fmt::format("{} {} {}", profile::name(party), message.cseq().number(), message.cseq().method);
  const std::uint64_t kind =
      hash_of(fmt::format("{} {} {}", name, static_cast<int>(direction), message.status()));
  std::mt19937_64 dice(hash_of(fmt::format("{} {} {}", wanted_.seed, kind, copies_[kind]++)));
  const auto happens = [&](unsigned percent) { return dice() % 100 < percent; };
  const milliseconds lateness(dice() % static_cast<std::uint64_t>(wanted_.delay.count() + 1));
  const bool loses = happens(wanted_.lose);
  const bool duplicates = happens(wanted_.duplicate);
  const bool reorders = happens(wanted_.reorder);
  Way& way = ways_.at(static_cast<std::size_t>(direction));
  const Clock::time_point due = Clock::now() + lateness;
  if (transport != protocol::Transport::udp) {
    late_ += lateness == milliseconds() ? 0 : 1;
    return delay(way.stream_due = std::max(way.stream_due, due), deliver);
  }

  // A transaction loses one message at most, so that one retransmission mends it. Nothing repeats a
  // provisional response to an INVITE, so a party that waits for one would stall.
  const bool is_repeated = message.is_request() || message.status() >= 200 || message.status() == 100;
  if (loses && is_repeated &&
      with_loss_
          .insert(hash_of(fmt::format("{} {} {}", message.call_id(), message.cseq().number(),
                                      message.cseq().method == "CANCEL")))
          .second) {
    ++lost_;
    return;
  }
  late_ += lateness == milliseconds() ? 0 : 1;
  duplicated_ += duplicates ? 1 : 0;
  delay(due, [this, &way, duplicates, reorders, deliver] {
    if (duplicates) delay(Clock::now() + milliseconds(1), deliver);
    if (reorders && !way.held) {
      way.held = deliver;
      way.hold = loop_.after(kLongestHold, [&way] { std::exchange(way.held, nullptr)(); });
      return;
    }
    const auto overtaken = std::exchange(way.held, nullptr);
    way.hold.reset();
    deliver();
    if (!overtaken) return;
    ++reordered_;
    overtaken();
  });
}

void Impairer::delay(Clock::time_point due, std::function<void()> deliver) {
  delayed_.emplace(due, std::move(deliver));
  timer_ = loop_.after(std::chrono::ceil<milliseconds>(delayed_.begin()->first - Clock::now()),
                       [this] { deliver_due(); });
}

void Impairer::deliver_due() {
  auto earliest = delayed_.extract(delayed_.begin());
  if (!delayed_.empty()) {
    timer_ = loop_.after(std::chrono::ceil<milliseconds>(delayed_.begin()->first - Clock::now()),
                         [this] { deliver_due(); });
  }
  earliest.mapped()();
}

std::string Impairer::summary() const {
  return fmt::format("seed {}: {} lost, {} delayed, {} duplicated, {} reordered", wanted_.seed, lost_, late_,
                     duplicated_, reordered_);
}

}  // namespace soscheck::endpoint
