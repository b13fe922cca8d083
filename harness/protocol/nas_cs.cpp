// Mobility management and call control (TS 24.008 9.2 and 9.3).

#include "protocol/bytes.hpp"
#include "protocol/nas.hpp"

namespace soscheck::protocol {
namespace {

using Kind = AccessEvent::Kind;

constexpr unsigned kCallControl = 3;
constexpr unsigned kMobility = 5;

enum MmType : std::uint8_t {
  updating_accept = 0x02,
  updating_request = 0x08,
  service_reject = 0x22,
  service_abort = 0x23,
  service_request = 0x24,
};

enum CcType : std::uint8_t {
  setup = 0x05,
  connect = 0x07,
  emergency_setup = 0x0E,
  disconnect = 0x25,
  release_complete = 0x2A,
  release = 0x2D,
};

AccessEvent ended(bool failed) {
  return AccessEvent{Kind::cs_end}.set_flag("failed", failed);
}

}  // namespace

void CsReader::read(std::string_view message, std::optional<bool> uplink, DownloadedNumbers& lists,
                    AccessEvents& events) {
  NasCursor in(message);
  const unsigned first = in.octet();
  // The upper two bits of a type are a sequence number (TS 24.007 11.2.3.2).
  if (first == kMobility) return read_mobility(in.octet() & 0x3FU, in, lists, events);
  const unsigned transaction = first >> 4U & 7U;
  if ((first & 15U) != kCallControl || transaction == 7) return;
  // TS 24.007 11.2.3.1.3: the flag is set in what is sent to the side that began the transaction.
  const bool to_caller = first >= 0x80;
  const unsigned type = in.octet() & 0x3FU;
  if (type == emergency_setup || (type == setup && uplink.value_or(requested_)))
    return read_setup(type == emergency_setup, transaction, in, events);

  const auto call = calls_.find(transaction);
  if (call == calls_.end() || uplink == to_caller) return;
  if (type == connect) call->second = true;
  if (type != disconnect && type != release && type != release_complete) return;
  events.push_back(ended(to_caller && !call->second));
  calls_.erase(call);
}

void CsReader::read_mobility(unsigned type, NasCursor& in, DownloadedNumbers& lists, AccessEvents& events) {
  saw_uplink_ = saw_uplink_ || type == updating_request || type == service_request;
  if (type == service_request) {
    const unsigned service = in.octet() & 15U;
    requested_ = service == 1 || service == 2;
    if (requested_) events.push_back(AccessEvent{Kind::cs_request}.set_flag("emergency", service == 2));
  } else if ((type == service_reject || type == service_abort) && requested_) {
    requested_ = false;
    events.push_back(ended(type == service_reject));
  } else if (type == updating_accept) {
    const std::string plmn = read_plmn(in.take(5));
    AccessEvent network{Kind::network};
    network.set_flag("cs", true).set_flag("cs-available", true);
    lists.accept(plmn, in.elements(), network);
    events.push_back(std::move(network));
  }
}

void CsReader::read_setup(bool emergency, unsigned transaction, NasCursor& in, AccessEvents& events) {
  constexpr unsigned kCategory = 0x2E;
  constexpr unsigned kCalledNumber = 0x5E;
  const auto elements = in.elements();
  AccessEvent call{Kind::cs_call};
  call.set_flag("emergency", emergency);
  if (emergency) {
    call.set("category", std::to_string(read_unsigned(value_of(elements, kCategory), 0, 1) & 0x7FU));
  } else {
    NasCursor number(value_of(elements, kCalledNumber));
    const bool international = (number.octet() >> 4U & 7U) == 1;
    // A number with the digits a to c cannot be dialled, and stays unknown.
    call.read("number", (international ? "+" : "") + read_dialled(number.rest()));
  }
  requested_ = false;
  calls_[transaction] = false;
  events.push_back(std::move(call));
}

}  // namespace soscheck::protocol
