#include "trace/framing/esp_associations.hpp"

#include "trace/framing/fields.hpp"

namespace soscheck::trace {
namespace {

constexpr std::size_t kMostAssociations = 16384;
/// Some packets hold nothing that shows a key to be right. After these, only new keys are tried.
constexpr int kFullSearches = 8;

}  // namespace

std::optional<protocol::EspPayload> EspAssociations::open(const Origin& origin, std::string_view packet,
                                                          std::string& clear) {
  associations_.drop_while([&](const Association&) { return associations_.size() > kMostAssociations; },
                           [](const Association&) {});
  Association& association =
      associations_.find_or_add({{origin.source.ip}, {origin.destination.ip}, word_at(packet, 0)}, origin);
  std::optional<protocol::EspPayload> payload;
  const auto fits = [&](protocol::EspTransform transform) {
    payload = transform.discover(packet, clear);
    if (payload) association = {std::move(transform)};
    return payload.has_value();
  };
  if (association.transform) payload = association.transform->open(packet, clear);
  if (payload) association.failures = 0;
  // An SPI may be used again with another key.
  if (payload || fits({})) return payload;

  const bool searches_all = association.failures < kFullSearches;
  if (searches_all) ++association.failures;
  const std::uint64_t tried = searches_all ? 0 : association.keys_tried;
  association.keys_tried = keys_.count();
  if (tried == keys_.count()) return std::nullopt;
  for (const std::string_view key : keys_.keys_for(origin, tried)) {
    for (protocol::EspTransform& transform : protocol::EspTransform::all_with(key)) {
      if (fits(std::move(transform))) return payload;
    }
  }
  return std::nullopt;
}

}  // namespace soscheck::trace
