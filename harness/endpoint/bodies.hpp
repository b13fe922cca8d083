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

std::string sdp_offer(const protocol::Ip& ip, int port = kMediaPort);
/// An offer of a circuit-switched bearer (RFC 7195).
std::string cs_offer(const protocol::Ip& ip);
/// Takes the first format of the first audio stream. If the request made no offer, this is one.
std::string sdp_answer(const protocol::SipMessage& request, const protocol::Ip& ip);

/// `shape` is `civic`, or an RFC 5491 shape in lower case, which is drawn closely around `position`.
std::string pidf_lo(std::string_view entity, std::string_view shape, const protocol::Position& position,
                    const protocol::CivicAddress& civic = {});

/// Binary data to carry as an eCall part, with zero bytes and line ends in it. It is not a valid MSD.
std::string ecall_data();

/// A part of additional data (RFC 7852 4.5) with about `size` bytes of comment.
BodyPart padding_part(std::size_t size, const std::string& id);

std::string escape_xml(std::string_view text);

}  // namespace soscheck::endpoint
