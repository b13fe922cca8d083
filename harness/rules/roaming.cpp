#include "rules/roaming.hpp"

#include <algorithm>
#include <array>

#include "protocol/access_network.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"
#include "session/items.hpp"

namespace soscheck::rules {
namespace {

constexpr std::size_t kMccSize = 3;

std::string_view mcc_in_domain(std::string_view uri) {
  constexpr std::string_view kEnd = ".3gppnetwork.org";
  std::string_view host = protocol::Uri::parse(uri).host_port.host;
  if (host.size() < kEnd.size() || !iequals(host.substr(host.size() - kEnd.size()), kEnd)) return {};
  host.remove_suffix(kEnd.size());
  const std::string_view label = host.substr(host.rfind('.') + 1);
  return istarts_with(label, "mcc") ? label.substr(3) : std::string_view();
}

/// The first MCC of a country that has several; 0 if the text is no MCC.
std::uint64_t country_of(std::string_view mcc) {
  constexpr std::array<std::pair<std::uint64_t, std::uint64_t>, 5> kRanges{
      {{234, 235}, {310, 316}, {404, 406}, {440, 441}, {460, 461}}};
  const std::uint64_t code = mcc.size() == kMccSize ? parse_unsigned(mcc).value_or(0) : 0;
  const auto* range =
      std::ranges::find_if(kRanges, [&](const auto& r) { return code >= r.first && code <= r.second; });
  return range == kRanges.end() ? code : range->first;
}

}  // namespace

bool is_abroad(const protocol::SipMessage& request) {
  const std::uint64_t here = country_of(protocol::cell_of(request).substr(0, kMccSize));
  if (here == 0) return false;
  std::uint64_t home = country_of(mcc_in_domain(request.from().uri));
  session::each_uri(request, protocol::Field::p_asserted_identity, [&](std::string_view uri) {
    if (const std::uint64_t asserted = country_of(mcc_in_domain(uri)); asserted != 0) home = asserted;
  });
  return home != 0 && home != here;
}

}  // namespace soscheck::rules
