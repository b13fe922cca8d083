#include "support/respelling.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "protocol/text.hpp"

namespace soscheck::tests {
namespace {

using protocol::Field;

class Respeller {
 public:
  explicit Respeller(std::mt19937& random) : random_(random) {}

  /// All the headers of one name.
  std::string lines(const std::vector<protocol::Header>& headers) {
    static const std::set kLists{
        Field::via,         Field::route,     Field::record_route,        Field::contact,
        Field::path,        Field::supported, Field::p_asserted_identity, Field::accept,
        Field::geolocation, Field::call_info, Field::p_associated_uri,    Field::service_route};
    const bool is_list = kLists.contains(headers[0].field);
    const bool has_parameters = is_list || headers[0].field == Field::from || headers[0].field == Field::to ||
                                headers[0].field == Field::content_type || headers[0].field == Field::reason;
    std::string text;
    for (const protocol::Header& header : headers) {
      std::string_view rest = header.value;
      do {
        const std::string_view item = is_list ? protocol::take_item(rest, ',') : std::exchange(rest, {});
        const bool joins = is_list && !text.empty() && !item.empty() && random_() % 2 == 0;
        text += joins ? gap() + ","
                      : (text.empty() ? "" : "\r\n") + name(header) + (random_() % 4 == 0 ? " :" : ":");
        text += item.empty() ? "" : gap() + (has_parameters ? with_parameters(item) : std::string(item));
      } while (!rest.empty());
    }
    return text + "\r\n";
  }

 private:
  std::string gap() {
    return std::to_array({"", "", " ", " ", "  ", "\t", "\r\n ", " \r\n\t"})[random_() % 8];
  }

  std::string any_case(std::string_view text) {
    std::string changed = to_lower(text);
    for (char& c : changed) c = is_alpha(c) && random_() % 2 == 0 ? static_cast<char>(c - 'a' + 'A') : c;
    return changed;
  }

  std::string name(const protocol::Header& header) {
    static const std::map<Field, std::string_view> kCompact{
        {Field::via, "v"},          {Field::from, "f"},           {Field::to, "t"},
        {Field::call_id, "i"},      {Field::contact, "m"},        {Field::event, "o"},
        {Field::content_type, "c"}, {Field::content_length, "l"}, {Field::supported, "k"}};
    return any_case(kCompact.contains(header.field) && random_() % 2 == 0 ? kCompact.at(header.field)
                                                                          : header.name);
  }

  std::string with_parameters(std::string_view item) {
    std::string text(protocol::take_item(item, ';'));
    while (!item.empty()) {
      std::string_view value = protocol::take_item(item, ';');
      const bool has_value = contains(value, "=");
      text += gap();
      text += ";" + gap();
      text += any_case(take_until(value, '='));
      if (has_value) text.append(gap()).append("=").append(gap()).append(value);
    }
    return text;
  }

  std::mt19937& random_;
};

}  // namespace

protocol::SipMessage respelt(const protocol::SipMessage& message, std::mt19937& random) {
  std::map<std::string, std::vector<protocol::Header>> by_name;
  for (const protocol::Header& header : message.headers().all())
    by_name[header.field == Field::other ? to_lower(header.name) : std::string(name(header.field))].push_back(
        header);
  std::vector<std::string> blocks;
  blocks.reserve(by_name.size());
  for (const auto& entry : by_name) blocks.push_back(Respeller(random).lines(entry.second));
  std::ranges::shuffle(blocks, random);
  return protocol::SipMessage(std::string(message.start_line()) + "\r\n" + join(blocks, "") + "\r\n" +
                              std::string(message.content()));
}

}  // namespace soscheck::tests
