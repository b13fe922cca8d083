#include "session/sorter_progress.hpp"

#include <algorithm>

#include "protocol/text.hpp"

namespace soscheck::session {
namespace {

using protocol::Field;

constexpr std::size_t kMostRequests = 64;
constexpr std::size_t kUsualRequests = 8;

template <typename Item>
void push_bounded(std::vector<Item>& items, const Item& item) {
  if (items.size() == kMostRequests) items.erase(items.begin());
  items.reserve(kUsualRequests);
  items.push_back(item);
}

/// Cheaper than parsing the Via, and as good for telling transactions apart.
std::string_view branch_in(std::string_view via) {
  constexpr std::string_view kName = "branch=";
  static constexpr Characters kEnds{";,"};
  const std::size_t start = via.find(kName);
  if (start == std::string_view::npos) return {};
  via.remove_prefix(start + kName.size());
  return trim(via.substr(0, kEnds.find_in(via)));
}

struct Identifiers {
  std::string_view via;
  std::string_view to;
  std::string_view call_id;
  std::string_view cseq;
};

/// They mostly stand first, so the other headers are not looked at.
Identifiers identifiers_in(std::string_view headers) {
  static constexpr Characters kInitials{"VvTtIiCc"};
  Identifiers found;
  for (int missing = 4; missing != 0;) {
    std::string_view line = take_line(headers);
    if (line.empty()) break;
    if (!kInitials.has(line[0])) continue;
    while (headers.starts_with(' ') || headers.starts_with('\t')) {
      const std::string_view fold = take_line(headers);
      line = {line.data(), fold.data() + fold.size()};
    }
    const Field field = protocol::field_named(trim(take_until(line, ':')));
    std::string_view* value = field == Field::via       ? &found.via
                              : field == Field::to      ? &found.to
                              : field == Field::call_id ? &found.call_id
                              : field == Field::cseq    ? &found.cseq
                                                        : nullptr;
    if (value == nullptr || value->data() != nullptr) continue;
    *value = trim(line);
    --missing;
  }
  return found;
}

}  // namespace

void Glance::read(std::string_view sip) {
  while (!sip.empty() && is_space(sip.front())) sip.remove_prefix(1);
  std::string_view line = take_line(sip);
  status = 0;
  if (istarts_with(line, "SIP/")) {
    take_until(line, ' ');
    status = std::max(1, static_cast<int>(parse_unsigned(trim(line).substr(0, 3)).value_or(0)));
  }
  unread_ = sip;
  const Identifiers found = identifiers_in(sip);
  cseq = protocol::CSeq::parse(found.cseq);
  to = found.to;
  const std::string_view branch = branch_in(found.via);
  const std::string_view id = found.call_id;
  call_id = key_of(id.empty() ? branch : id);
  transaction = protocol::mix(call_id + cseq.number(), key_of(branch) + key_of(cseq.method));
}

bool Glance::is_initial() const {
  return is_request() && cseq.method != "ACK" && cseq.method != "CANCEL" &&
         protocol::NameAddr::parse(to).tag().empty();
}

const protocol::Headers& Glance::headers() {
  protocol::Defects ignored;
  if (unread_) headers_.read(*unread_, ignored);
  unread_.reset();
  return headers_;
}

bool Progress::add_call(Key call_id) {
  if (std::ranges::find(calls_, call_id, &Call::id) != calls_.end()) return false;
  calls_.push_back({call_id});
  return true;
}

void Progress::add(const Glance& message) {
  const std::string_view method = message.cseq.method;
  if (const auto call = std::ranges::find(calls_, message.call_id, &Call::id); call != calls_.end()) {
    if (method == "INVITE" && message.status / 100 == 2) call->answered = true;
    if (method == "BYE") call->released = true;
  }
  if (method == "ACK" || message.status / 100 == 1) return;
  if (method == "INVITE" || method == "MESSAGE" || method == "REGISTER")
    has_failed_last_ = message.status / 100 != 2;
  if (method == "INVITE" && message.status >= 400 && message.status != 401 && message.status != 407)
    has_refusal_ = true;
  const auto request = std::ranges::find(pending_, message.transaction, &Request::transaction);
  if (!message.is_request()) {
    if (request != pending_.end()) pending_.erase(request);
    push_bounded(completed_, message.transaction);
  } else if (request == pending_.end() && std::ranges::count(completed_, message.transaction) == 0) {
    push_bounded(pending_, {message.transaction, message.call_id});
  }
}

bool Progress::is_pending(Key call_id) const {
  return std::ranges::count(pending_, call_id, &Request::call_id) != 0;
}

bool Progress::is_established() const {
  return std::ranges::any_of(calls_, [](const Call& call) { return call.answered && !call.released; });
}

}  // namespace soscheck::session
