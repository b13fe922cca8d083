#pragma once
// A rule that a user has written. docs/checks.md describes the XML that it comes from.

#include <memory>
#include <optional>
#include <variant>

#include "protocol/matchers.hpp"
#include "rules/rule.hpp"

namespace soscheck::rules {

/// Text that has to be equal, or to match.
struct Wanted {
  std::string text;
  std::optional<protocol::Pattern> pattern;
};

struct ExpectHeader {
  std::string name;
  bool present = true;  ///< If not, no value may be as wanted.
  std::optional<Wanted> value;
};

struct ExpectUri {
  Wanted uri;
};

struct ExpectStatus {
  std::vector<std::string> codes;  ///< Each may have `x` for a digit.
};

struct ExpectBody {
  std::string type;
  bool present = true;
  std::string expression;
  std::optional<protocol::XPath> xpath;
};

struct ExpectTime {
  std::string until;  ///< `ringing`, `final` or `forwarded`.
  profile::Milliseconds limit{};
};

using Expectation = std::variant<ExpectHeader, ExpectUri, ExpectStatus, ExpectBody, ExpectTime>;

/// It stays in one place, as its findings point to `rule`, and that to its texts.
struct UserCheck {
  UserCheck() = default;
  UserCheck(const UserCheck&) = delete;
  UserCheck& operator=(const UserCheck&) = delete;

  std::string id;
  std::string cites;
  std::string statement;
  std::string needs;
  Rule rule;
  std::string source;  ///< Its element, for a saved trace.

  std::optional<Role> from;
  std::optional<Role> to;
  std::string method;
  std::string response;  ///< If its headers and body are those of such a response, and not of the request.
  std::vector<Expectation> expectations;

  void judge(const Session& session, Findings& findings) const;
};

using UserChecks = std::vector<std::shared_ptr<const UserCheck>>;

}  // namespace soscheck::rules
