#include "protocol/well_formed.hpp"

#include <fmt/core.h>
#include <libxml/parser.h>

#include <algorithm>
#include <array>
#include <memory>
#include <new>
#include <set>
#include <string>

#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr auto npos = std::string_view::npos;
/// libxml2 holds each attribute of an element against every other.
constexpr std::size_t kMostAttributes = 1000;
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

bool has_too_many_attributes(std::string_view text) {
  while (text.size() > kMostAttributes) {
    const std::string_view markup = take_until(text, '<');
    if (markup.size() > kMostAttributes &&
        static_cast<std::size_t>(std::ranges::count(markup, '=')) > kMostAttributes)
      return true;
  }
  return false;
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
    if (!defect_ && context_->wellFormed == 0)
      defect_ = Defect{markup_at(text, 0), ill_formed("it is not in the encoding that it names")};
    if (defect_ || !entities_.empty() || xmlDictSize(context_->dict) > kMostNames) context_.reset();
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
    sax.entityDecl = [](void* context, const xmlChar* name, int type, auto... /*definition*/) {
      // XML 1.0 4.1: a parameter entity that is not read may declare any other.
      if (type == XML_INTERNAL_PARAMETER_ENTITY || type == XML_EXTERNAL_PARAMETER_ENTITY)
        of(context).context_->hasPErefs = 1;
      of(context).entities_.emplace(reinterpret_cast<const char*>(name));
    };
    // One character stands in for any entity that is declared, so none can grow or name a file.
    sax.getEntity = [](void* context, const xmlChar* name) {
      return of(context).entities_.contains(reinterpret_cast<const char*>(name))
                 ? xmlGetPredefinedEntity(reinterpret_cast<const xmlChar*>("gt"))
                 : nullptr;
    };
  }

  void note(const xmlError& error) {
    const bool of_namespaces =
        error.domain == XML_FROM_NAMESPACE && error.level == XML_ERR_ERROR && error.code != XML_WAR_NS_URI;
    if (defect_ || (error.level != XML_ERR_FATAL && !of_namespaces)) return;
    const auto offset = static_cast<std::size_t>(std::max(xmlByteConsumed(context_.get()), 0L));
    defect_ = Defect{markup_at(text_, offset), reason_for(error)};
  }

  std::unique_ptr<xmlParserCtxt, decltype(&xmlFreeParserCtxt)> context_{nullptr, xmlFreeParserCtxt};
  std::string_view text_;
  std::optional<Defect> defect_;
  std::set<std::string> entities_;
};

/// In UTF-16 or UTF-32, with a byte order mark or without.
bool is_wide(std::string_view text) {
  return text.substr(0, 4).find('\0') != npos;
}

}  // namespace

std::optional<Defect> xml_defect(std::string_view text, std::string_view charset) {
  // A document crosses several hops, and several rules read it.
  thread_local std::array<std::string, 4> sound;
  thread_local std::size_t next = 0;
  thread_local Parser parser;
  if (trim(text).empty()) return Defect{text, ill_formed("it is empty")};
  if (iequals(charset, "utf-8") || is_wide(text) || text.starts_with("\xEF\xBB\xBF")) charset = {};
  if (charset.empty() && std::ranges::find(sound, text) != sound.end()) return std::nullopt;
  // libxml2 takes a zero byte for the end.
  if (const std::size_t zero = text.find('\0'); zero != npos && !is_wide(text))
    return Defect{markup_at(text, zero), ill_formed("a zero byte")};
  if (has_too_many_attributes(text))
    return Defect{markup_at(text, 0), "an element has over 1,000 attributes, so the XML is not read", true};
  auto defect = parser.check(text, std::string(charset));
  if (!defect && charset.empty() && text.size() <= kLongestKept) sound.at(next++ % sound.size()) = text;
  return defect;
}

}  // namespace soscheck::protocol
