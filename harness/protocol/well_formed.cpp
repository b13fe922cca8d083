#include "protocol/well_formed.hpp"

#include <fmt/core.h>
#include <libxml/parser.h>

#include <algorithm>
#include <array>
#include <map>
#include <memory>
#include <new>
#include <string>

#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr auto npos = std::string_view::npos;
/// libxml2 holds each attribute of an element against every other.
constexpr std::ptrdiff_t kMostAttributes = 1000;
/// It does that with the defaults of a DTD too, at each element that they apply to.
constexpr std::ptrdiff_t kMostDefaults = 16;
/// A parser keeps each name that it has read.
constexpr int kMostNames = 4096;
constexpr std::size_t kLongestKept = 16384;

std::string ill_formed(std::string_view why) {
  return fmt::format("the XML is not well formed: {}", why);
}

std::string reason_for(const xmlError& error) {
  const std::string_view name = error.str1 == nullptr ? "" : error.str1;
  switch (error.code) {
    case XML_NS_ERR_UNDEFINED_NAMESPACE:
      return fmt::format("the prefix \"{}\" is bound to no namespace", name);
    case XML_ERR_DOCUMENT_END:
      return ill_formed("something follows the root element");
    case XML_ERR_UNDECLARED_ENTITY:
      return ill_formed(fmt::format("the entity &{}; is not defined", name));
    default:
      break;
  }
  std::string_view message = error.message == nullptr ? "" : error.message;
  if (contains(message, "EntityRef")) return ill_formed(R"(a bare "&", which has to be "&amp;")");
  if (contains(message, "declaration allowed only at the start"))
    return ill_formed("something precedes the XML declaration, which not even white space may");
  if (contains(message, "invalid Char value") && error.int1 < ' ')
    return ill_formed(fmt::format("the control character {:#04x}", error.int1));
  std::string words(take_line(message));
  if (words.size() > 1 && words[1] == lower(words[1])) words[0] = lower(words[0]);
  return ill_formed(words);
}

/// The tag that `offset` is in, or the last before it with its text.
std::string_view markup_at(std::string_view text, std::size_t offset) {
  offset = std::min(offset, text.size() - 1);
  std::size_t begin = text.rfind('<', offset == 0 ? 0 : offset - 1);
  if (begin == npos) begin = 0;
  return trim(text.substr(begin, text.find('<', std::max(offset, begin + 1)) - begin));
}

/// In UTF-16 or UTF-32, with a byte order mark or without.
bool is_wide(std::string_view text) {
  return text.substr(0, 4).find('\0') != npos;
}

/// What libxml2 would take too long over; empty if there is nothing.
std::string_view excess_in(std::string_view text) {
  std::string narrow;
  if (is_wide(text)) {
    narrow = text;
    std::erase(narrow, '\0');
    text = narrow;
  }
  std::ptrdiff_t quotes = 0;
  while (!text.empty()) {
    const std::string_view markup = take_until(text, '<');
    if (std::ssize(markup) > kMostAttributes && std::ranges::count(markup, '=') > kMostAttributes)
      return "an element has over 1,000 attributes";
    if (markup.starts_with("!ATTLIST"))
      quotes += std::ranges::count(markup, '"') + std::ranges::count(markup, '\'');
  }
  return quotes > 2 * kMostDefaults ? "the DTD gives defaults to over 16 attributes" : "";
}

/// Whether the value of an entity has neither an element nor a reference to another that is declared.
bool is_plain_text(std::string_view value) {
  constexpr auto kPredefined = std::to_array<std::string_view>({"amp", "lt", "gt", "quot", "apos"});
  if (contains(value, "<")) return false;
  for (take_until(value, '&'); !value.empty(); take_until(value, '&')) {
    const std::string_view name = take_until(value, ';');
    if (!name.starts_with('#') && std::ranges::count(kPredefined, name) == 0) return false;
  }
  return true;
}

/// Whether the XML declaration names no encoding but UTF-8.
bool declares_utf8(std::string_view text) {
  if (!text.starts_with("<?xml")) return true;
  const std::string declaration = to_lower(text.substr(0, text.find('>')));
  return !contains(declaration, "encoding") || contains(declaration, "utf-8");
}

/// libxml2 without a tree, kept from one document to the next.
class Parser {
 public:
  Parser() {
    [[maybe_unused]] static const bool initialised = (xmlInitParser(), true);
    // Errors of encoding go to the thread's handler, and without one to stderr.
    xmlSetStructuredErrorFunc(nullptr, [](void* /*context*/, auto /*error*/) {});
  }

  std::optional<Defect> check(std::string_view text, const std::string& charset) {
    if (!context_) open();
    text_ = text;
    defect_.reset();
    entities_.clear();
    xmlFreeDoc(xmlCtxtReadMemory(context_.get(), text.data(), static_cast<int>(text.size()), nullptr,
                                 charset.empty() ? nullptr : charset.c_str(),
                                 XML_PARSE_NONET | (charset.empty() ? 0 : XML_PARSE_IGNORE_ENC)));
    if (!has_error() && context_->wellFormed == 0)
      defect_ = Defect{markup_at(text, 0), ill_formed("it is not in the encoding that it names")};
    // A parser never unsets an option.
    if (defect_ || !charset.empty() || !entities_.empty() || xmlDictSize(context_->dict) > kMostNames)
      context_.reset();
    return std::move(defect_);
  }

 private:
  static Parser& of(void* context) {
    return *static_cast<Parser*>(static_cast<xmlParserCtxt*>(context)->_private);
  }

  void open() {
    context_.reset(xmlNewParserCtxt());
    if (!context_) throw std::bad_alloc();
    context_->_private = this;
    xmlSAXHandler& sax = *context_->sax;
    sax = {};
    sax.initialized = XML_SAX2_MAGIC;
    // Namespaces are checked only for a handler that takes them.
    sax.startElementNs = [](auto... /*element*/) {};
    sax.serror = [](void* context, auto error) { of(context).note(*error); };
    sax.entityDecl = [](void* context, const xmlChar* name, int type, const xmlChar* /*public_id*/,
                        const xmlChar* /*system_id*/, xmlChar* value) {
      // XML 1.0 4.1: a parameter entity that is not read may declare any other.
      if (type == XML_INTERNAL_PARAMETER_ENTITY || type == XML_EXTERNAL_PARAMETER_ENTITY) {
        of(context).context_->hasPErefs = 1;
      } else {
        of(context).entities_.emplace(
            reinterpret_cast<const char*>(name),
            value != nullptr && is_plain_text(reinterpret_cast<const char*>(value)));
      }
    };
    sax.getEntity = [](void* context, const xmlChar* name) {
      return of(context).stand_in_for(reinterpret_cast<const char*>(name));
    };
  }

  /// One character stands in for any entity that is declared, so none can grow or name a file.
  xmlEntity* stand_in_for(std::string_view name) {
    const auto entity = entities_.find(name);
    if (entity == entities_.end()) return nullptr;
    if (!entity->second && context_->inSubset == 0) note_unread(name);
    return xmlGetPredefinedEntity(reinterpret_cast<const xmlChar*>("gt"));
  }

  bool has_error() const { return defect_ && !defect_->tolerable; }

  std::string_view place() const {
    return markup_at(text_, static_cast<std::size_t>(std::max(xmlByteConsumed(context_.get()), 0L)));
  }

  void note_unread(std::string_view entity) {
    if (defect_) return;
    defect_ = Defect{
        place(),
        fmt::format("the entity &{}; is not read, as the document does not give it as plain text", entity),
        true};
  }

  void note(const xmlError& error) {
    // A DTD that is not loaded may define it.
    if (error.code == XML_WAR_UNDECLARED_ENTITY && context_->inSubset == 0 && error.str1 != nullptr)
      return note_unread(error.str1);
    const bool of_namespaces =
        error.domain == XML_FROM_NAMESPACE && error.level == XML_ERR_ERROR && error.code != XML_WAR_NS_URI;
    if (!has_error() && (error.level == XML_ERR_FATAL || of_namespaces))
      defect_ = Defect{place(), reason_for(error)};
  }

  std::unique_ptr<xmlParserCtxt, decltype(&xmlFreeParserCtxt)> context_{nullptr, xmlFreeParserCtxt};
  std::string_view text_;
  std::optional<Defect> defect_;
  /// Whether each is plain text.
  std::map<std::string, bool, std::less<>> entities_;
};

}  // namespace

std::optional<Defect> xml_defect(std::string_view text, std::string_view charset) {
  // A document crosses several hops, and several rules read it.
  thread_local std::array<std::string, 4> sound;
  thread_local std::size_t next = 0;
  thread_local Parser parser;
  if (trim(text).empty()) return Defect{text, ill_formed("it is empty")};
  if ((iequals(charset, "utf-8") && declares_utf8(text)) || is_wide(text) || text.starts_with("\xEF\xBB\xBF"))
    charset = {};
  if (charset.empty() && std::ranges::find(sound, text) != sound.end()) return std::nullopt;
  // libxml2 takes a zero byte for the end.
  if (const std::size_t zero = text.find('\0'); zero != npos && !is_wide(text))
    return Defect{markup_at(text, zero), ill_formed("a zero byte")};
  if (const std::string_view excess = excess_in(text); !excess.empty())
    return Defect{markup_at(text, 0), fmt::format("{}, so the XML is not checked", excess), true};
  auto defect = parser.check(text, std::string(charset));
  if (!defect && charset.empty() && text.size() <= kLongestKept) sound.at(next++ % sound.size()) = text;
  return defect;
}

}  // namespace soscheck::protocol
