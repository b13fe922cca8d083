#include "trace/log/web_page.hpp"

#include <algorithm>
#include <array>

#include "protocol/header_value.hpp"
#include "protocol/text.hpp"
#include "trace/log/shapes.hpp"

namespace soscheck::trace::log {
namespace {

constexpr auto npos = std::string_view::npos;
constexpr auto kHost = Characters::alphanumeric_and("-._");

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> choices) {
  return std::ranges::any_of(choices, [&](std::string_view choice) { return iequals(word, choice); });
}

std::string_view value_of(std::string_view line) {
  return trim(line.substr(line.find(':') + 1));
}

/// Whether all parameters of its entries are the URI's.
bool holds_only_uris(std::string_view name) {
  return is_one_of(name, {"Route", "Record-Route", "Path", "Service-Route", "P-Associated-URI",
                          "P-Asserted-Identity", "P-Preferred-Identity", "P-Called-Party-ID"});
}

bool holds_addresses(std::string_view name) {
  return holds_only_uris(name) ||
         is_one_of(name, {"From", "f", "To", "t", "Contact", "m", "Geolocation", "Call-Info", "History-Info",
                          "Diversion", "Refer-To", "Referred-By", "Remote-Party-ID", "P-Served-User",
                          "Alert-Info"});
}

/// An entry of an address header without angle brackets.
struct Entry {
  std::string_view display_name;
  std::string_view uri;  ///< Empty if it is lost.
  std::string_view parameters;
  bool is_intact = false;  ///< It has brackets after all, and all of it is in `display_name`.
};

Entry entry_of(std::string_view text, std::string_view header) {
  if (contains(text.substr(0, text.find("instance=")), "<")) return {.display_name = text, .is_intact = true};
  const std::size_t colon = protocol::find_unquoted(text, ':');
  const std::size_t semicolon = std::min(protocol::find_unquoted(text, ';'), text.size());
  if (colon >= semicolon) return {text.substr(0, semicolon), {}, text.substr(semicolon)};
  const std::size_t begin = text.find_last_of(" \"", colon) + 1;
  const std::size_t host = text.substr(0, text.find('"', colon)).find('@', colon);
  std::size_t end = holds_only_uris(header) ? npos : text.find(';', host == npos ? colon : host);
  for (; end != npos; end = text.find(';', end + 1)) {
    const std::string_view name = text.substr(end + 1, kHost.span(text.substr(end + 1)));
    if (!is_one_of(name, {"transport", "user", "phone-context", "lr", "maddr", "sos", "ob", "gr", "cause"}))
      break;
  }
  end = std::min(end, text.size());
  return {text.substr(0, begin), text.substr(begin, end - begin), text.substr(end)};
}

/// Calls `take` on each entry, of which an empty header has one.
void each_entry(std::string_view line, auto take) {
  std::string_view list = value_of(line);
  const std::string_view name = header_name(line);
  const bool is_list = !is_one_of(name, {"From", "f", "To", "t"});
  for (bool more = true; more;) {
    const std::size_t comma = is_list ? protocol::find_unquoted(list, ',') : npos;
    if (const std::string_view text = trim(list.substr(0, comma)); text != "*") take(entry_of(text, name));
    more = comma != npos;
    list.remove_prefix(more ? comma + 1 : 0);
  }
}

std::string with_brackets(std::string_view line) {
  if (value_of(line) == "*") return std::string(line);
  std::string text(line.substr(0, line.find(':') + 1));
  each_entry(line, [&](const Entry& entry) {
    text.append(text.ends_with(':') ? " " : ", ").append(entry.display_name);
    if (entry.is_intact) return;
    entry.uri.empty() ? text.append(kLostUri) : text.append("<").append(entry.uri).append(">");
    text.append(entry.parameters);
  });
  constexpr std::string_view kInstance = "+sip.instance=\"";
  if (const std::size_t name = text.find(kInstance); name != npos) {
    const std::size_t begin = name + kInstance.size();
    const std::size_t end = text.find('"', begin);
    if (end != npos && text[begin] != '<')
      text.insert(end, end == begin ? "urn:xxx>" : ">").insert(begin, "<");
  }
  return text;
}

/// Whether a user that ends at `at` is that of a URI or of an identifier, and no word of a display name.
bool ends_user(std::string_view line, std::size_t at) {
  const std::string_view word = line.substr(0, at).substr(line.substr(0, at).rfind(' ') + 1);
  const std::string_view name = header_name(line);
  return is_one_of(name, {"Call-ID", "i", "Content-ID"}) || contains(word, "<") ||
         contains(word, "username=") || (contains(word, ":") && !word.ends_with(':')) ||
         contains(word, "call-id=");
}

/// `jo at ims.example`, `jo [at] ims [dot] example`
std::string with_at_signs(std::string line) {
  std::size_t first = npos;
  for (const std::string_view spelling :
       {" at ", " AT ", " [at] ", " (at) ", " <at> ", " {at} ", "[at]", "(at)", "[AT]", "(a)", " () "}) {
    for (std::size_t at = line.find(spelling); at != npos; at = line.find(spelling, at + 1)) {
      const std::string_view after = std::string_view(line).substr(at + spelling.size());
      const std::size_t host = kHost.span(after);
      if (host == 0 || after.substr(host).starts_with('@') || !ends_user(line, at)) continue;
      line.replace(at, spelling.size(), "@");
      first = std::min(first, at);
    }
  }
  if (first == npos) return line;
  for (const std::string_view dot : {" dot ", " DOT ", " [dot] ", " (dot) ", "[dot]", "(dot)"})
    line = line.substr(0, first) + replace_all(std::string_view(line).substr(first), dot, ".");
  return line;
}

/// `jo@ims.example <mailto:jo@ims.example>`, as a mail program writes a link in plain text, and the same in
/// Markdown.
std::string without_links(std::string line) {
  for (const std::string_view link : {"<mailto:", "<http://", "](mailto:", "](http://"}) {
    for (std::size_t at = line.find(link); at != npos; at = line.find(link, at + 1)) {
      const bool is_markdown = link[0] == ']';
      const std::size_t end = line.find(is_markdown ? ')' : '>', at);
      if (end == npos) break;
      std::string target =
          percent_decode(std::string_view(line).substr(at + link.size(), end - at - link.size()));
      if (target.ends_with('/')) target.pop_back();
      const std::string before(trim_end(std::string_view(line).substr(0, at)));
      const std::size_t text = target.empty() ? npos : before.rfind(target);
      if (text == npos || contains(std::string_view(before).substr(text), ">")) continue;
      line.erase(before.size(), end + 1 - before.size());
      if (const std::size_t open = before.rfind('['); is_markdown && open != npos) line.erase(open, 1);
      at = text;
    }
  }
  return line;
}

/// Calls `take` with each URI in angle brackets, and whether a semicolon follows it that starts no parameter.
void each_bracketed(std::string_view line, auto take) {
  for (std::size_t open = line.find('<'); open != npos; open = line.find('<', open)) {
    const std::size_t close = line.find('>', open);
    if (close == npos) return;
    const std::string_view after = trim_end(line.substr(close + 1));
    take(line.substr(open + 1, close - open - 1),
         after == ";" || after.starts_with(";;") || after.starts_with(";,") || after.starts_with(";\""));
    open = close;
  }
}

std::string without_semicolons(std::string_view line) {
  std::string text;
  std::size_t copied = 0;
  each_bracketed(line, [&](std::string_view uri, bool has_stray) {
    if (!has_stray) return;
    const auto stray = static_cast<std::size_t>(uri.data() - line.data()) + uri.size() + 1;
    text.append(line.substr(copied, stray - copied));
    copied = stray + 1;
  });
  return text.append(line.substr(copied));
}

/// `xmlns="http://www.opengis.net/gml";`
std::string without_semicolons_after_links(std::string line) {
  for (std::size_t at = line.find("=\"http"); at != npos; at = line.find("=\"http", at + 1)) {
    const std::size_t end = line.find('"', at + 2);
    // In a header, one that a name follows is the sender's.
    if (end != npos && line[end + 1] == ';' && !is_alpha(line[end + 2])) line.erase(end + 1, 1);
  }
  return line;
}

}  // namespace

WebPage::WebPage(std::string_view head) {
  bool has_brackets = false;
  bool lacks_brackets = false;
  bool lacks_uri = false;
  bool has_stray = false;
  bool has_clean = false;
  take_line(head);
  while (!head.empty()) {
    const std::string line = without_links(std::string(take_line(head)));
    const std::string_view name = header_name(line);
    if (!holds_addresses(name)) continue;
    each_bracketed(line, [&](std::string_view uri, bool is_stray) {
      has_brackets = has_brackets || istarts_with(uri, "sip:") || istarts_with(uri, "sips:");
      has_stray = has_stray || is_stray;
      has_clean = has_clean || (!is_stray && istarts_with(uri, "sip") && contains(uri, "@"));
    });
    if (has_brackets) continue;
    const bool is_party = is_one_of(name, {"From", "f", "To", "t"});
    const bool may_be_bare =
        is_party || is_one_of(name, {"Contact", "m", "P-Asserted-Identity", "P-Preferred-Identity"});
    each_entry(line, [&](const Entry& entry) {
      if (entry.is_intact) return;
      lacks_uri = lacks_uri || (is_party && entry.uri.empty() && !has_mask(entry.display_name));
      lacks_brackets =
          lacks_brackets || (!entry.uri.empty() && (!may_be_bare || !entry.display_name.empty() ||
                                                    entry.uri.find_first_of(";?") != npos ||
                                                    contains(entry.parameters, "instance=\"urn")));
    });
  }
  eats_tags_ = !has_brackets && lacks_uri;
  eats_brackets_ = !has_brackets && (lacks_uri || lacks_brackets);
  adds_semicolons_ = has_stray && !has_clean;
}

std::string WebPage::mend_header(std::string_view line) const {
  std::string text = with_at_signs(without_links(std::string(line)));
  if (eats_brackets_ && holds_addresses(header_name(text))) return with_brackets(text);
  return adds_semicolons_ ? without_semicolons(without_semicolons_after_links(text)) : text;
}

std::string WebPage::mend_body_line(std::string_view line) const {
  if (!iequals(header_name(line), "Content-ID"))
    return without_semicolons_after_links(with_at_signs(without_links(std::string(line))));
  const std::string text = with_at_signs(without_links(std::string(line)));
  if (!eats_brackets_ || contains(text, "<")) return without_semicolons(text);
  const std::string_view id = value_of(text);
  return std::string("Content-ID: <").append(id.empty() ? "xxx@xxx.invalid" : id).append(">");
}

}  // namespace soscheck::trace::log
