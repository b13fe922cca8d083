#pragma once

#include <string>
#include <vector>

#include "report/text.hpp"

namespace soscheck::report {

/// With IPsec, one UE or P-CSCF has several ports.
inline bool is_same_node(const rules::Node& a, const rules::Node& b) {
  return a.role == b.role && a.address.ip == b.address.ip &&
         (a.address.port == b.address.port || a.role == rules::Role::ue || a.role == rules::Role::p_cscf);
}

/// The nodes of a session, from left to right, by the addresses in its packets.
class Columns {
 public:
  /// Nodes beyond so many share the last column.
  static constexpr std::size_t kMost = 16;

  explicit Columns(const Result& result);

  std::size_t size() const { return nodes_.size(); }
  std::size_t from(const rules::Arrow& arrow) const;
  std::size_t to(const rules::Arrow& arrow) const;
  /// The column of an address on the wire.
  std::size_t of(const protocol::Address& address) const;
  /// `P-CSCF`, with `*` if that is inferred. It is empty for an unknown role.
  std::string role(std::size_t column) const;
  /// With each port that it uses: `192.0.2.10:5060,5062`.
  std::string address(std::size_t column) const;

 private:
  struct Column {
    rules::Node node;                          ///< As the rules know it.
    std::vector<protocol::Address> addresses;  ///< On one host.
  };

  /// size() if it has no column.
  std::size_t find(const rules::Node& node, const protocol::Address& address) const;
  void add(const rules::Node& node, const protocol::Address& address);

  const Result& result_;
  std::vector<Column> nodes_;
  bool overflowed_ = false;
};

/// `ICMP port unreachable from 192.0.2.1`
std::string label_of(const trace::Undelivered& error);

/// The session's messages as arrows between its nodes, with each failure and warning at its message.
std::string ladder_text(const Result& result, const Style& style);

}  // namespace soscheck::report
