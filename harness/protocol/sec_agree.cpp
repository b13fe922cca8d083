#include "protocol/sec_agree.hpp"

#include <fmt/format.h>

#include <limits>

#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::string_view kIpsec = "ipsec-3gpp";

/// 0, which is neither an SPI nor a port, if it is absent or out of range.
template <typename Number>
Number number_in(std::string_view parameters, std::string_view name) {
  const std::uint64_t value = parse_unsigned(trim(find_parameter(parameters, name).value_or(""))).value_or(0);
  return value > std::numeric_limits<Number>::max() ? 0 : static_cast<Number>(value);
}

}  // namespace

SecurityMechanism SecurityMechanism::parse(std::string_view text) {
  const Parameterised parsed = Parameterised::parse(text);
  SecurityMechanism mechanism;
  const auto read = [&](std::string_view name, std::string& token) {
    if (const auto value = find_parameter(parsed.parameters, name)) token = to_lower(trim(*value));
  };
  mechanism.name = to_lower(parsed.value);
  read("alg", mechanism.alg);
  read("ealg", mechanism.ealg);
  read("prot", mechanism.prot);
  read("mod", mechanism.mod);
  read("q", mechanism.q);
  mechanism.spi_c = number_in<std::uint32_t>(parsed.parameters, "spi-c");
  mechanism.spi_s = number_in<std::uint32_t>(parsed.parameters, "spi-s");
  mechanism.port_c = number_in<std::uint16_t>(parsed.parameters, "port-c");
  mechanism.port_s = number_in<std::uint16_t>(parsed.parameters, "port-s");
  mechanism.for_media = find_parameter(parsed.parameters, "mediasec").has_value();
  return mechanism;
}

std::string SecurityMechanism::text() const {
  std::string result = name;
  if (!q.empty()) result += ";q=" + q;
  if (name == kIpsec) {
    if (!alg.empty()) result += ";alg=" + alg;
    result += fmt::format(";ealg={};prot={};mod={};spi-c={};spi-s={};port-c={};port-s={}", ealg, prot, mod,
                          spi_c, spi_s, port_c, port_s);
  }
  if (for_media) result += ";mediasec";
  return result;
}

bool SecurityMechanism::is_supported() const {
  return name == kIpsec && !for_media && prot == "esp" && mod == "trans" &&
         (alg == "hmac-sha-1-96" || alg == "hmac-md5-96") && (ealg == "null" || ealg == "aes-cbc") &&
         spi_c != 0 && spi_s != 0 && port_c != 0 && port_s != 0;
}

std::vector<SecurityMechanism> mechanisms_in(const SipMessage& message, Field field) {
  std::vector<SecurityMechanism> mechanisms;
  for (const std::string_view value : message.headers().values(field)) {
    if (!value.empty()) mechanisms.push_back(SecurityMechanism::parse(value));
  }
  return mechanisms;
}

}  // namespace soscheck::protocol
