#include "trace/framing/esp_keyring.hpp"

#include <algorithm>

#include "protocol/digest.hpp"
#include "protocol/text.hpp"

namespace soscheck::trace {
namespace {

constexpr std::size_t kAkaKeySize = 16;
constexpr std::size_t kMostKeys = 16384;
constexpr std::size_t kMostKeysOfUe = 4;
/// These are tried on any host, since a NAT or a hidden Via may disguise the UE.
constexpr std::size_t kLatestKeys = 16;

/// Empty unless it is a key in hexadecimal.
std::string key_in(std::string_view digits) {
  return digits.size() == 2 * kAkaKeySize ? from_hex(digits) : "";
}

protocol::Ip ue_of(const protocol::SipMessage& response, const Origin& origin) {
  std::string_view last;
  for (const std::string_view via : response.headers().values(protocol::Field::via)) last = via;
  const auto via = protocol::Via::parse(last);
  return protocol::Ip::parse(protocol::find_parameter(via.parameters, "received").value_or(via.sent_by.host))
      .value_or(origin.destination.ip);
}

}  // namespace

EspKeyring::EspKeyring(const ReadOptions& options) : given_(options.esp_keys) {
  if (options.k.size() != kAkaKeySize) return;
  if (options.opc.size() == kAkaKeySize) card_ = {options.k, options.opc};
  if (options.op.size() == kAkaKeySize) card_ = {options.k, protocol::opc_from_op(options.k, options.op)};
}

void EspKeyring::learn(const Origin& origin, std::string_view challenge) {
  const protocol::SipMessage response{std::string(challenge)};
  for (const protocol::Header& header : response.headers().all()) {
    if (header.field != protocol::Field::www_authenticate) continue;
    std::string key = key_in(protocol::digest_parameter(header.value, "ck"));
    if (!key.empty()) {
      key += key_in(protocol::digest_parameter(header.value, "ik"));
    } else if (!card_.k.empty()) {
      const auto answer =
          protocol::AkaAnswer::to(protocol::digest_parameter(header.value, "nonce"), card_, 0);
      key = answer.ck + answer.ik;
    }
    if (!key.empty()) add(std::move(key), ue_of(response, origin));
  }
}

void EspKeyring::add(std::string key, const protocol::Ip& ue) {
  std::vector<std::uint64_t>& numbers = by_ue_[ue];
  // A 401 is seen on each hop.
  if (!numbers.empty() && learnt_[numbers.back() - forgotten_].key == key) return;
  if (numbers.size() == kMostKeysOfUe) numbers.erase(numbers.begin());
  numbers.push_back(forgotten_ + learnt_.size());
  learnt_.push_back({std::move(key), ue});
  if (learnt_.size() <= kMostKeys) return;
  const auto oldest = by_ue_.find(learnt_.front().ue);
  std::erase(oldest->second, forgotten_++);
  if (oldest->second.empty()) by_ue_.erase(oldest);
  learnt_.pop_front();
}

std::vector<std::string_view> EspKeyring::keys_for(const Origin& origin, std::uint64_t tried) const {
  std::vector<std::string_view> keys;
  const auto add_learnt = [&](std::uint64_t number) {
    const std::string_view key = learnt_[number - forgotten_].key;
    if (given_.size() + number >= tried && std::ranges::count(keys, key) == 0) keys.push_back(key);
  };
  for (const protocol::Ip& host : {origin.source.ip, origin.destination.ip}) {
    const auto entry = by_ue_.find(host);
    if (entry != by_ue_.end()) std::for_each(entry->second.rbegin(), entry->second.rend(), add_learnt);
  }
  for (std::size_t i = tried; i < given_.size(); ++i) keys.emplace_back(given_[i]);
  for (std::size_t age = 1; age <= std::min(kLatestKeys, learnt_.size()); ++age)
    add_learnt(forgotten_ + learnt_.size() - age);
  return keys;
}

}  // namespace soscheck::trace
