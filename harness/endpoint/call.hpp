#pragma once

#include <optional>
#include <set>

#include "endpoint/credentials.hpp"
#include "endpoint/dialog.hpp"
#include "endpoint/script.hpp"

namespace soscheck::endpoint {

/// The calling side of one INVITE or MESSAGE. It goes on from wherever the answer leaves it, and judges
/// nothing.
class Call {
 public:
  /// `end` is as in a CallStep. `done` is called once: when the call is over, or up if it is to be held.
  /// After `patience` without a final response it is given up.
  Call(const Sender& sender, Draft request, std::string end, milliseconds patience,
       std::function<void()> done);
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  bool is_up() const { return up_; }
  const SipMessage& request() const { return invite_->request(); }
  const std::optional<SipMessage>& answer() const { return answer_; }

  /// A BYE or a re-INVITE, while the call is up. `done` is called once, when it has been answered or not.
  void send(const InDialogStep& step, std::function<void()> done);

 private:
  Draft next_request(const Dialog& dialog, std::string_view method);
  void receive(const SipMessage& response);
  void receive_request(ServerTransaction& transaction);
  void confirm(const SipMessage& response);
  void publish_location();
  void give_up();
  void finish();

  Sender sender_;
  std::string end_;
  std::function<void()> done_;
  ClientTransaction* invite_ = nullptr;
  std::optional<SipMessage> answer_;
  Dialog dialog_;
  std::map<std::string, std::uint64_t> last_rseq_;  ///< By To tag.
  std::set<std::string> confirmed_;                 ///< To tags.
  std::uint64_t sequence_ = 0;
  std::uint64_t awaited_ = 0;  ///< The CSeq of the request that `done_` waits for.
  bool up_ = false;
  Timer deadline_;
};

}  // namespace soscheck::endpoint
