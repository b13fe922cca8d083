#include "protocol/access_network.hpp"

namespace soscheck::protocol {

std::string_view cell_of(const SipMessage& message) {
  std::string_view cell;
  for (const std::string_view value : message.headers().values(Field::p_access_network_info)) {
    const std::string_view parameters = Parameterised::parse(value).parameters;
    for (const std::string_view name : {"utran-cell-id-3gpp", "utran-sai-3gpp", "cgi-3gpp"}) {
      const auto found = find_parameter(parameters, name);
      if (found && (cell.empty() || find_parameter(parameters, "network-provided"))) cell = *found;
    }
  }
  return cell;
}

}  // namespace soscheck::protocol
