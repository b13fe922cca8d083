#include "protocol/matchers.hpp"

#include <fmt/core.h>
#include <regex.h>

#include <algorithm>
#include <array>
#include <stdexcept>

#include "protocol/text.hpp"
#include "protocol/xml.hpp"

namespace soscheck::protocol {
namespace {

/// Without `gml:` and the like, outside its strings.
std::string without_prefixes(std::string_view expression) {
  static constexpr Characters kName = Characters::alphanumeric_and("-_.");
  std::string plain;
  while (!expression.empty()) {
    const bool is_string = expression[0] == '"' || expression[0] == '\'';
    const std::size_t name = kName.span(expression);
    const std::size_t size = is_string
                                 ? std::min(expression.find(expression[0], 1), expression.size() - 1) + 1
                                 : std::max<std::size_t>(name, 1);
    const std::string_view rest = expression.substr(size);
    const bool is_prefix = name != 0 && rest.starts_with(':') && !rest.starts_with("::");
    if (!is_prefix) plain += expression.substr(0, size);
    expression = rest.substr(is_prefix ? 1 : 0);
  }
  return plain;
}

struct PrefixRemover : pugi::xml_tree_walker {
  bool for_each(pugi::xml_node& node) override {
    if (node.type() == pugi::node_element) node.set_name(std::string(local_name(node)).c_str());
    for (pugi::xml_attribute attribute : node.attributes()) {
      const std::string name = attribute.name();
      if (!name.starts_with("xmlns")) attribute.set_name(name.substr(name.find(':') + 1).c_str());
    }
    return true;
  }
};

}  // namespace

struct Pattern::Compiled {
  explicit Compiled(const std::string& expression) {
    const int error = regcomp(&regex, expression.c_str(), REG_EXTENDED | REG_ICASE | REG_NOSUB);
    if (error == 0) return;
    std::array<char, 128> cause{};
    regerror(error, &regex, cause.data(), cause.size());
    throw std::invalid_argument("not a regular expression: " + to_lower(cause.data()));
  }
  Compiled(const Compiled&) = delete;
  Compiled& operator=(const Compiled&) = delete;
  ~Compiled() { regfree(&regex); }

  regex_t regex{};
};

Pattern::Pattern(const std::string& expression) {
  // POSIX reads these as plain letters, so that the check would quietly match something else.
  for (const std::string_view perl : {"\\d", "\\D", "(?"}) {
    if (contains(expression, perl))
      throw std::invalid_argument(fmt::format("\"{}\" is not POSIX syntax; a digit is [0-9]", perl));
  }
  compiled_ = std::make_shared<const Compiled>(expression);
}

bool Pattern::matches(std::string_view text) const {
  return regexec(&compiled_->regex, std::string(text).c_str(), 0, nullptr, 0) == 0;
}

struct XPath::Compiled {
  pugi::xpath_query query;
};

XPath::XPath(const std::string& expression) {
  try {
    compiled_ =
        std::make_shared<const Compiled>(Compiled{pugi::xpath_query(without_prefixes(expression).c_str())});
  } catch (const pugi::xpath_exception& error) {
    throw std::invalid_argument("not an XPath: " + to_lower(error.what()));
  }
}

std::optional<bool> XPath::holds(std::string_view xml) const {
  pugi::xml_document document;
  if (!document.load_buffer(xml.data(), xml.size())) return std::nullopt;
  PrefixRemover remover;
  document.traverse(remover);
  return compiled_->query.evaluate_boolean(document);
}

}  // namespace soscheck::protocol
