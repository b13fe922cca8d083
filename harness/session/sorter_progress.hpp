#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "protocol/headers.hpp"
#include "session/bundle_keys.hpp"

namespace soscheck::session {

/// As much of a message as it takes to sort it. It is read anew for each, and points into its bytes.
class Glance {
 public:
  int status = 0;  ///< 0 in a request.
  protocol::CSeq cseq;
  std::string_view to;
  Key call_id = 0;
  Key transaction = 0;

  void read(std::string_view sip);
  bool is_request() const { return status == 0; }
  bool is_initial() const;
  /// Read on first use, which most messages never come to.
  const protocol::Headers& headers();

 private:
  std::optional<std::string_view> unread_;
  protocol::Headers headers_;
};

/// How far the transactions and dialogs of a bundle have come.
class Progress {
 public:
  /// False if it had this Call-ID already.
  bool add_call(Key call_id);
  void add(const Glance& message);

  std::size_t calls() const { return calls_.size(); }
  Key call_id(std::size_t index) const { return calls_[index].id; }
  /// Whether a request waits for its final response.
  bool is_pending() const { return !pending_.empty(); }
  bool is_pending(Key call_id) const;
  /// Whether a call has been answered and not released.
  bool is_established() const;
  /// Whether the latest INVITE, MESSAGE or REGISTER has had no 2xx.
  bool has_failed_last() const { return has_failed_last_; }
  /// Whether any INVITE has been refused, and not only challenged.
  bool has_refusal() const { return has_refusal_; }

 private:
  struct Call {
    Key id = 0;
    bool answered = false;
    bool released = false;
  };
  struct Request {
    Key transaction = 0;
    Key call_id = 0;
  };

  std::vector<Call> calls_;
  std::vector<Request> pending_;
  std::vector<Key> completed_;  ///< The latest, as a request may be seen again after its response.
  bool has_failed_last_ = false;
  bool has_refusal_ = false;
};

}  // namespace soscheck::session
