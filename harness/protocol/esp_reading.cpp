#include "protocol/esp_reading.hpp"

#include <netinet/in.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>

#include <algorithm>
#include <array>
#include <memory>

#include "protocol/bytes.hpp"

namespace soscheck::protocol {
namespace {

using Cipher = EspTransform::Cipher;
using namespace std::string_view_literals;

constexpr std::size_t kHeaderSize = 8;
constexpr std::size_t kAkaKeySize = 16;
constexpr std::size_t kSaltSize = 4;
constexpr std::size_t kGcmIvSize = 8;
constexpr auto kIcvSizes = std::to_array<std::size_t>({12, 16, 24, 32});

const unsigned char* octets(std::string_view bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

/// TS 33.203 annex I: the last bytes of the function of TS 33.220 B.2.
std::string gcm_salt(std::string_view ck_and_ik) {
  constexpr std::string_view kInput =
      "\x59"
      "AES_GCM_SALT\0\x0C"sv;
  std::array<unsigned char, 32> derived{};
  HMAC(EVP_sha256(), ck_and_ik.data(), static_cast<int>(ck_and_ik.size()), octets(kInput), kInput.size(),
       derived.data(), nullptr);
  return {derived.end() - kSaltSize, derived.end()};
}

std::size_t block_size(Cipher cipher) {
  return cipher == Cipher::aes_cbc ? 16 : cipher == Cipher::triple_des ? 8 : 1;
}

/// GCM without its tag is counter mode.
const EVP_CIPHER* algorithm_of(const EspTransform& transform) {
  const std::size_t size = transform.key.size();
  if (transform.cipher == Cipher::triple_des) return EVP_des_ede3_cbc();
  if (transform.cipher == Cipher::aes_gcm)
    return size == 16 ? EVP_aes_128_ctr() : size == 24 ? EVP_aes_192_ctr() : EVP_aes_256_ctr();
  return size == 16 ? EVP_aes_128_cbc() : size == 24 ? EVP_aes_192_cbc() : EVP_aes_256_cbc();
}

/// All that follows the IV, as far as it is whole blocks. What the ICV turns into means nothing.
std::string_view decrypt(const EspTransform& transform, std::string_view packet, std::string& clear) {
  std::string_view body = skip(packet, kHeaderSize + transform.iv_size);
  if (transform.cipher == Cipher::null || body.empty()) return body;
  body.remove_suffix(body.size() % block_size(transform.cipher));
  std::string iv = transform.salt + std::string(packet.substr(kHeaderSize, transform.iv_size));
  if (transform.cipher == Cipher::aes_gcm) append_unsigned(iv, 2, 4);
  const std::unique_ptr<EVP_CIPHER_CTX, decltype(&EVP_CIPHER_CTX_free)> context(EVP_CIPHER_CTX_new(),
                                                                                EVP_CIPHER_CTX_free);
  clear.resize(body.size() + EVP_MAX_BLOCK_LENGTH);
  int size = 0;
  const bool done = context &&
                    EVP_DecryptInit_ex(context.get(), algorithm_of(transform), nullptr, octets(transform.key),
                                       octets(iv)) == 1 &&
                    EVP_CIPHER_CTX_set_padding(context.get(), 0) == 1 &&
                    EVP_DecryptUpdate(context.get(), reinterpret_cast<unsigned char*>(clear.data()), &size,
                                      octets(body), static_cast<int>(body.size())) == 1;
  return std::string_view(clear).substr(0, done ? static_cast<std::size_t>(size) : 0);
}

/// RFC 4303 2.4 has the padding count up. Some senders use zeros.
std::optional<EspPayload> before_trailer(const EspTransform& transform, std::string_view packet,
                                         std::string_view text) {
  const std::size_t overhead = kHeaderSize + transform.iv_size + transform.icv_size;
  if (packet.size() < overhead + 2) return std::nullopt;
  const std::size_t size = packet.size() - overhead;
  if (size > text.size() || size % block_size(transform.cipher) != 0) return std::nullopt;
  const std::size_t pad_length = read_unsigned(text, size - 2, 1);
  if (pad_length > size - 2) return std::nullopt;
  const std::string_view padding = text.substr(size - 2 - pad_length, pad_length);
  for (std::size_t i = 0; i < pad_length; ++i) {
    if (read_unsigned(padding, i, 1) != (padding[0] == 0 ? 0 : i + 1)) return std::nullopt;
  }
  return EspPayload{static_cast<std::uint8_t>(text[size - 1]), text.substr(0, size - 2 - pad_length)};
}

/// Whether its header is one that random bytes would hardly make. With `may_be_padded`, more may follow the
/// packet to hide its size (RFC 4303 2.7).
bool is_well_formed(const EspPayload& payload, bool may_be_padded) {
  const auto field = [&](std::size_t offset, std::size_t size) {
    return read_unsigned(payload.bytes, offset, size);
  };
  const auto has_length = [&](std::size_t length, std::size_t least) {
    return length >= least &&
           (may_be_padded ? length <= payload.bytes.size() : length == payload.bytes.size());
  };
  switch (payload.next_header) {
    case IPPROTO_UDP:
      return has_length(field(4, 2), 8);
    case IPPROTO_TCP:  // no reserved bit, and no urgent data
      return field(12, 1) >= 0x50 && field(12, 1) / 4 <= payload.bytes.size() &&
             (field(12, 2) & 0x0E20U) == 0 && (may_be_padded || field(18, 2) == 0);
    case IPPROTO_IPIP:
      return field(0, 1) >> 4U == 4 && has_length(field(2, 2), 20);
    case IPPROTO_IPV6:
      return field(0, 1) >> 4U == 6 && has_length(std::size_t{field(4, 2)} + 40, 40);
    case IPPROTO_SCTP:
      return field(12, 1) < 16 && has_length(padded(field(14, 2)) + 12, 16);
    case IPPROTO_GRE:
      return (field(0, 2) & 0x4FFFU) == 0 && field(2, 2) >= 0x0800;
    default:
      return false;
  }
}

}  // namespace

std::vector<EspTransform> EspTransform::all_with(std::string_view key) {
  const auto is_for_aes = [](std::size_t size) { return size == 16 || size == 24 || size == 32; };
  std::vector<EspTransform> all;
  const auto add = [&](Cipher cipher, std::string_view own_key, std::string_view salt = {}) {
    all.push_back({cipher, std::string(own_key), std::string(salt),
                   cipher == Cipher::aes_gcm ? kGcmIvSize : block_size(cipher)});
  };
  if (key.size() == kAkaKeySize || key.size() == 2 * kAkaKeySize) {
    const std::string ck(key.substr(0, kAkaKeySize));
    add(Cipher::aes_cbc, ck);
    add(Cipher::triple_des, ck + ck.substr(0, kAkaKeySize / 2));
  }
  if (key.size() == 2 * kAkaKeySize) {
    std::string salt = gcm_salt(key);
    // With `aes-gcm-us`, the four associations differ in the salt's last two bits.
    for (const int change : {0, 1, 3, 1}) {
      salt.back() = static_cast<char>(salt.back() ^ change);
      add(Cipher::aes_gcm, key.substr(0, kAkaKeySize), salt);
    }
  }
  if (key.size() != kAkaKeySize && is_for_aes(key.size())) add(Cipher::aes_cbc, key);
  if (key.size() == 24) add(Cipher::triple_des, key);
  if (const std::size_t size = key.size() - kSaltSize; is_for_aes(size))
    add(Cipher::aes_gcm, key.substr(0, size), key.substr(size));
  return all;
}

std::optional<EspPayload> EspTransform::discover(std::string_view packet, std::string& clear) {
  const std::string_view text = decrypt(*this, packet, clear);
  for (const std::size_t size : kIcvSizes) {
    icv_size = size;
    const auto payload = before_trailer(*this, packet, text);
    if (payload && is_well_formed(*payload, false)) return payload;
  }
  if (cipher != Cipher::null || iv_size != 0) return std::nullopt;
  // AES-GMAC does not encrypt, but has an IV (RFC 4543 3.1).
  iv_size = kGcmIvSize;
  return discover(packet, clear);
}

std::optional<EspPayload> EspTransform::open(std::string_view packet, std::string& clear) const {
  const auto payload = before_trailer(*this, packet, decrypt(*this, packet, clear));
  if (!payload) return std::nullopt;
  const std::uint8_t next = payload->next_header;
  const bool says_little = next == IPPROTO_ICMP || next == IPPROTO_ICMPV6 || next == IPPROTO_NONE;
  return says_little || is_well_formed(*payload, true) ? payload : std::nullopt;
}

}  // namespace soscheck::protocol
