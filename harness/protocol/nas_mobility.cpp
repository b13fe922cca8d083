// Mobility management in EPS (TS 24.301 8.2) and in 5GS (TS 24.501 8.2).

#include "protocol/bytes.hpp"
#include "protocol/nas.hpp"

namespace soscheck::protocol {
namespace {

using Kind = AccessEvent::Kind;

enum EmmType : std::uint8_t {
  attach_request = 0x41,
  attach_accepted = 0x42,
  detach_request = 0x45,
  update_request = 0x48,
  update_accepted = 0x49,
};

constexpr unsigned kTaiList = 0x54;

NasCursor::Elements accept_elements(NasCursor& in) {
  // The LAI, the EMM cause, and T3402, T3423 and T3412.
  return in.elements({{0x13, 5}, {0x53, 1}, {0x17, 1}, {0x59, 1}, {0x5A, 1}}, 0x78);
}

/// Both have it after one octet. A TAI list may start with an equivalent PLMN, so the GUTI comes first.
std::string plmn_in(std::string_view guti, std::string_view tai_list) {
  if (guti.empty() && tai_list.empty()) return "";
  return read_plmn(skip(guti.empty() ? tai_list : guti, 1));
}

AccessEvent attached_to(const char* access) {
  return AccessEvent{Kind::network}.set("access", access).set_flag("ps", true).set_flag("ps-available", true);
}

/// `combined` is nothing if the accept leaves the CS domain as it was.
AccessEvent accepted(std::optional<bool> combined, std::string_view tai_list,
                     const NasCursor::Elements& elements, DownloadedNumbers& lists) {
  AccessEvent network = attached_to("e-utran");
  if (combined) {
    const bool sms_only = (read_unsigned(value_of(elements, 0xF0), 0, 1) & 3U) == 2;
    network.set_flag("cs", *combined && !sms_only);
    if (*combined && !sms_only) network.set_flag("cs-available", true);
  }
  // 9.9.3.12A. What is absent of it counts as zero.
  const std::uint32_t features = read_unsigned(value_of(elements, 0x64), 0, 2);
  network.set_flag("voims", (features & 0x100U) != 0).set_flag("ems", (features & 0x200U) != 0);
  network.set("bearers", (features & 0x80U) != 0 ? "15" : "8");
  lists.accept(plmn_in(value_of(elements, 0x50), tai_list), elements, network);
  return network;
}

EmmReader::Effects detach(NasCursor& in, DownloadedNumbers& lists, AccessEvents& events) {
  const unsigned type = in.octet();
  // 8.2.11: the UE's goes on with the length of its identity, where the network's has an IEI or nothing.
  const std::uint32_t next = read_unsigned(in.rest(), 0, 1);
  const bool from_ue = next >= 4 && next <= 11;
  const bool cs_alone = (type & 7U) == (from_ue ? 2 : 3);
  AccessEvent network{Kind::network};
  if (!cs_alone) network.set_flag("ps", false);
  if (cs_alone || (from_ue && (type & 7U) != 1)) network.set_flag("cs", false);
  if (from_ue && (type & 8U) != 0) lists.switch_off(network);
  events.push_back(std::move(network));
  return {.active_bearers = cs_alone ? std::nullopt : std::optional(0U)};
}

}  // namespace

EmmReader::Effects EmmReader::read(std::string_view message, DownloadedNumbers& lists, AccessEvents& events) {
  NasCursor in(skip(message, 1));
  switch (in.octet()) {
    case attach_request: {
      const bool emergency = (in.octet() & 7U) == 6;
      in.lv();  // identity
      in.lv();  // capabilities
      const std::string_view contained = in.lv_e();
      emergency_attach_ = emergency;
      events.push_back(AccessEvent{Kind::attach_request}.set_flag("emergency", emergency));
      return {contained, 0};
    }
    case attach_accepted:
      return attach_accept(in, lists, events);
    case update_request: {
      const unsigned type = in.octet() & 7U;
      combined_update_ = type == 1 || type == 2;
      return {};
    }
    case update_accepted:
      return update_accept(in, lists, events);
    case detach_request:
      return detach(in, lists, events);
    default:
      return {};
  }
}

EmmReader::Effects EmmReader::attach_accept(NasCursor& in, DownloadedNumbers& lists, AccessEvents& events) {
  const bool combined = (in.octet() & 7U) == 2;
  in.take(1);  // T3412
  const std::string_view tai_list = in.lv();
  const std::string_view contained = in.lv_e();
  AccessEvent network = accepted(combined, tai_list, accept_elements(in), lists);
  // After an emergency attach, nothing here says whether the UE was authenticated.
  if (emergency_attach_ == false) network.set_flag("limited", false);
  saw_attach_ = saw_attach_ || emergency_attach_.has_value();
  events.push_back(std::move(network));
  return {contained};
}

EmmReader::Effects EmmReader::update_accept(NasCursor& in, DownloadedNumbers& lists,
                                            AccessEvents& events) const {
  constexpr unsigned kBearerStatus = 0x57;
  const bool combined = (in.octet() & 3U) == 1;
  const auto elements = accept_elements(in);
  // A periodic update is not combined, and yet the UE stays attached to the CS domain.
  events.push_back(accepted(combined || combined_update_ ? std::optional(combined) : std::nullopt,
                            value_of(elements, kTaiList), elements, lists));
  if (!elements.contains(kBearerStatus)) return {};
  return {.active_bearers =
              read_unsigned(NasCursor(elements.at(kBearerStatus)).take(2), 0, 2, ByteOrder::little)};
}

void read_5gs_mobility(std::string_view message, DownloadedNumbers& lists, AccessEvents& events) {
  constexpr unsigned kRegistrationRequest = 0x41;
  constexpr unsigned kRegistrationAccept = 0x42;
  NasCursor in(skip(message, 2));
  const unsigned type = in.octet();
  if (type == kRegistrationRequest) {
    // Initial or emergency; the others are updates.
    if (const unsigned purpose = in.octet() & 7U; purpose == 1 || purpose == 4)
      events.push_back(AccessEvent{Kind::attach_request}.set_flag("emergency", purpose == 4));
  }
  if (type != kRegistrationAccept || (NasCursor(in.lv()).octet() & 1U) == 0) return;  // not for 3GPP access
  const auto elements = in.elements({}, 0x70);
  // 9.11.3.5. Of EMC and of EMF, the lower bit is for NR.
  const std::uint32_t features = read_unsigned(value_of(elements, 0x21), 0, 1);
  AccessEvent network = attached_to("nr");
  network.set_flag("cs", false).set_flag("voims", (features & 0x01U) != 0);
  network.set_flag("ems", (features & 0x04U) != 0).set_flag("esfb", (features & 0x10U) != 0);
  lists.accept(plmn_in(value_of(elements, 0x77), value_of(elements, kTaiList)), elements, network);
  events.push_back(std::move(network));
}

}  // namespace soscheck::protocol
