#pragma once

#include <span>
#include <string>
#include <string_view>

#include "protocol/address.hpp"
#include "protocol/pidf_lo.hpp"
#include "protocol/sip_message.hpp"

// The bodies that the parties send.
namespace soscheck::endpoint {

struct BodyPart {
  std::string type;
  std::string id;
  std::string disposition;
  std::string content;
};

constexpr std::string_view kMultipartType = "multipart/mixed;boundary=soscheck-part";

std::string multipart(std::span<const BodyPart> parts);

constexpr int kMediaPort = 49170;

std::string sdp_offer(const protocol::Ip& ip, int port = kMediaPort, unsigned version = 1);
/// An offer of a circuit-switched bearer (RFC 7195).
std::string cs_offer(const protocol::Ip& ip);
/// Takes the first AMR, AMR-WB, EVS or G.711 format of the first audio stream that has one, and refuses the
/// other streams (RFC 3264 6). If the request made no offer, this is one. `version` is that of the `o=` line.
std::string sdp_answer(const protocol::SipMessage& request, const protocol::Ip& ip, int port = kMediaPort,
                       unsigned version = 1);
/// Whether the offerer has yet to meet a mandatory qos precondition (RFC 3312) of the stream that is taken.
bool awaits_preconditions(const protocol::SipMessage& offer);

/// `shape` is `civic`, or an RFC 5491 shape in lower case, which is drawn closely around `position`.
std::string pidf_lo(std::string_view entity, std::string_view shape, const protocol::Position& position,
                    const protocol::CivicAddress& civic = {});

/// The MSD of an automatic eCall, with a zero byte and a line end in it.
std::string ecall_data(bool automatic);

/// A part of additional data (RFC 7852 4.5) with about `size` bytes of comment.
BodyPart padding_part(std::size_t size, const std::string& id);

std::string escape_xml(std::string_view text);

}  // namespace soscheck::endpoint
