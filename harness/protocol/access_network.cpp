#include "protocol/access_network.hpp"

#include <fmt/core.h>

#include "protocol/bytes.hpp"
#include "protocol/text.hpp"
#include "protocol/uri.hpp"

namespace soscheck::protocol {

constexpr char kTaiAndEcgi = '\x82';

std::string_view cell_of(const SipMessage& message) {
  std::string_view cell;
  for (const std::string_view value : message.headers().values(Field::p_access_network_info)) {
    std::string_view named;
    bool provided = false;
    for (std::string_view parameters = Parameterised::parse(value).parameters; !parameters.empty();) {
      std::string_view parameter = take_item(parameters, ';');
      const std::string_view name = trim(take_until(parameter, '='));
      provided = provided || iequals(name, "network-provided");
      if (named.empty() && (iequals(name, "utran-cell-id-3gpp") || iequals(name, "utran-sai-3gpp") ||
                            iequals(name, "cgi-3gpp")))
        named = unquote(trim(parameter));
    }
    if (!named.empty() && (cell.empty() || provided)) cell = named;
  }
  return cell;
}

std::vector<std::string_view> network_provided_access(const SipMessage& message) {
  auto values = message.headers().values(Field::p_access_network_info);
  std::erase_if(values, [](std::string_view value) { return !find_parameter(value, "network-provided"); });
  return values;
}

std::string user_location_info(std::string_view plmn, std::string_view tac, std::string_view eci) {
  // The third digit of the MNC, or a filler, comes before its first two.
  const std::string network =
      to_bcd(fmt::format("{}{}{}", plmn.substr(0, 3), plmn.size() > 5 ? plmn[5] : 'f', plmn.substr(3, 2)));
  std::string data = kTaiAndEcgi + network;
  append_unsigned(data, std::stoul(std::string(tac), nullptr, 16), 2);
  data += network;
  append_unsigned(data, std::stoul(std::string(eci), nullptr, 16), 4);
  return data;
}

std::string cell_in_user_location_info(std::string_view data) {
  if (data.size() != 13 || data[0] != kTaiAndEcgi) return {};
  const std::string digits = from_bcd(data.substr(6, 3));
  return digits.substr(0, 3) + digits.substr(4) + (digits[3] == 'f' ? "" : digits.substr(3, 1)) +
         to_hex(data.substr(4, 2)) + to_hex(data.substr(9)).substr(1);
}

std::string e_stn_dr_in(const SipMessage& response) {
  for (const std::string_view value : response.headers().values(Field::feature_caps)) {
    if (const auto uri = find_parameter(value, "+g.3gpp.dynamic-e-stn-drvcc"))
      return Uri::parse(unbracket(*uri)).number();
  }
  return {};
}

}  // namespace soscheck::protocol
