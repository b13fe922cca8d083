// The keys that describe a UE under test, and how it is controlled.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "profile/keys.hpp"
#include "protocol/text.hpp"

namespace soscheck::profile {
namespace {

using protocol::AccessEvent;

/// The message never repeats the value, which is a secret.
std::string capability(const Value& value) {
  return value.choice({"1xrtt", "anonymous-after-rejection", "category-m1", "cs", "ecall", "ecall-only",
                       "emergency-fallback", "fifteen-bearers", "giba", "gruu", "hold", "location",
                       "location-discovery", "preconditions", "srvcc", "wlan"});
}

void read_field(const Value& value, std::string_view field, AccessEvent& event) {
  if (const std::string problem = event.read(field, join(value.each(&Value::text), ",")); !problem.empty())
    value.refuse(problem);
}

double scale(const Value& value) {
  if (std::isnan(value.real()) || value.real() <= 0 || value.real() > 1)
    value.refuse("expected a factor above 0, and 1 at most");
  return value.real();
}

protocol::Address host_and_port(const Value& value) {
  const auto parsed = protocol::AddressPattern::parse(value.text());
  if (!parsed || parsed->port == 0)
    value.refuse("expected an IP address and a port, as in \"127.0.0.1:4729\"");
  return parsed->address();
}

unsigned baud(const Value& value) {
  const auto rate = parse_unsigned(value.text());
  if (!rate || *rate == 0 || *rate > 4000000) value.refuse("expected bits a second, such as 115200");
  return static_cast<unsigned>(*rate);
}

std::string security(const Value& value) {
  return value.choice({"digest", "aka", "ipsec", "giba"});
}

std::string adapter(const Value& value) {
  return value.choice({"at", "adb", "command", "operator", "baresip", "linphone"});
}

}  // namespace

Readers ue_readers() {
  using P = Profile&;
  using V = const Value&;
  Readers keys{
      {"ue.security", [](P p, V v) { p.ue.security = security(v); }},
      {"ue.k", [](P p, V v) { p.ue.secrets.k = v.octets({16}); }},
      {"ue.op", [](P p, V v) { p.ue.secrets.op = v.octets({16}); }},
      {"ue.opc", [](P p, V v) { p.ue.secrets.opc = v.octets({16}); }},
      {"ue.amf", [](P p, V v) { p.ue.secrets.amf = v.octets({2}); }},
      {"ue.capabilities", [](P p, V v) { p.ue.capabilities = v.each(capability); }},
      {"ue.card", [](P p, V v) { read_field(v, "present", p.ue.card); }},
      {"ue.card_numbers", [](P p, V v) { read_field(v, "numbers", p.ue.card); }},
      {"ue.location", [](P p, V v) { read_field(v, "known", p.ue.location); }},
      {"ue.emerg_reg_ms", [](P p, V v) { p.ue.emerg_reg = v.milliseconds(); }},
      {"ue.emerg_request_ms", [](P p, V v) { p.ue.emerg_request = v.milliseconds(); }},
      {"timers.scale", [](P p, V v) { p.timers.scale = scale(v); }},
      {"timers.registration_ms", [](P p, V v) { p.timers.registration = v.milliseconds(); }},
      {"device.adapter", [](P p, V v) { p.device.adapter = adapter(v); }},
      {"device.isolated", [](P p, V v) { p.device.isolated = v.boolean(); }},
      {"device.port", [](P p, V v) { p.device.port = v.text(); }},
      {"device.baud", [](P p, V v) { p.device.baud = baud(v); }},
      {"device.address", [](P p, V v) { p.device.address = host_and_port(v); }},
      {"device.serial", [](P p, V v) { p.device.serial = v.text(); }},
      {"device.command", [](P p, V v) { p.device.command = v.text(); }},
      {"device.gsmtap", [](P p, V v) { p.device.gsmtap = host_and_port(v); }},
      {"device.timeout_ms", [](P p, V v) { p.device.timeout = v.milliseconds(); }},
  };
  for (const std::string& field : fields_of(AccessEvent::Kind::network)) {
    if (field == "access" || field == "roaming") continue;  // [ue] has them
    keys["access." + replace_all(field, "-", "_")] = [field](P p, V v) {
      read_field(v, field, p.ue.network);
    };
  }
  return keys;
}

}  // namespace soscheck::profile
