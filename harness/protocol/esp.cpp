#include "protocol/esp.hpp"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>

#include <memory>
#include <stdexcept>

#include "protocol/bytes.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::size_t kHeaderSize = 8;
constexpr std::size_t kTrailerSize = 2;
constexpr std::size_t kIcvSize = 12;
constexpr std::size_t kAesBlock = 16;
constexpr std::size_t kAkaKeySize = 16;

const unsigned char* octets(std::string_view bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

unsigned char* writable(std::string& bytes) {
  return reinterpret_cast<unsigned char*>(bytes.data());
}

enum class Direction : std::uint8_t { decrypt, encrypt };

/// `blocks` is a whole number of them, since ESP has its own padding (RFC 3602 2.4).
std::string aes_cbc(Direction direction, std::string_view key, std::string_view iv, std::string_view blocks) {
  const std::unique_ptr<EVP_CIPHER_CTX, decltype(&EVP_CIPHER_CTX_free)> context(EVP_CIPHER_CTX_new(),
                                                                                EVP_CIPHER_CTX_free);
  std::string result(blocks.size() + kAesBlock, '\0');
  int size = 0;
  if (!context ||
      EVP_CipherInit_ex(context.get(), EVP_aes_128_cbc(), nullptr, octets(key), octets(iv),
                        direction == Direction::encrypt ? 1 : 0) != 1 ||
      EVP_CIPHER_CTX_set_padding(context.get(), 0) != 1 ||
      EVP_CipherUpdate(context.get(), writable(result), &size, octets(blocks),
                       static_cast<int>(blocks.size())) != 1)
    throw std::runtime_error("OpenSSL cannot do AES-CBC");
  result.resize(static_cast<std::size_t>(size));
  return result;
}

std::string random_iv() {
  std::string iv(kAesBlock, '\0');
  if (RAND_bytes(writable(iv), kAesBlock) != 1) throw std::runtime_error("OpenSSL has no random numbers");
  return iv;
}

/// RFC 4303 2.4.
std::string padding(std::size_t size) {
  std::string bytes;
  while (bytes.size() < size) bytes += static_cast<char>(bytes.size() + 1);
  return bytes;
}

}  // namespace

EspKeys EspKeys::expand(const SecurityMechanism& algorithms, std::string_view ck, std::string_view ik) {
  const bool encrypts = algorithms.ealg == "aes-cbc";
  const bool uses_sha1 = algorithms.alg == "hmac-sha-1-96";
  if (!uses_sha1 && algorithms.alg != "hmac-md5-96")
    throw std::invalid_argument("alg is neither hmac-sha-1-96 nor hmac-md5-96");
  if (!encrypts && algorithms.ealg != "null") throw std::invalid_argument("ealg is neither aes-cbc nor null");
  if (ik.size() != kAkaKeySize || (encrypts && ck.size() != kAkaKeySize))
    throw std::invalid_argument("CK and IK have to be 16 bytes each");
  return {std::string(ik) + std::string(uses_sha1 ? 4 : 0, '\0'), std::string(encrypts ? ck : "")};
}

bool ReplayWindow::admit(std::uint32_t sequence_number) {
  if (sequence_number > highest_) {
    seen_ <<= sequence_number - highest_;
    highest_ = sequence_number;
  }
  const std::uint32_t age = highest_ - sequence_number;
  if (age >= kSize || seen_[age]) return false;
  seen_.set(age);
  return true;
}

SecurityAssociation::SecurityAssociation(std::uint32_t spi, const SecurityMechanism& algorithms,
                                         std::string_view ck, std::string_view ik)
    : spi_(spi), uses_md5_(algorithms.alg == "hmac-md5-96"), keys_(EspKeys::expand(algorithms, ck, ik)) {}

std::optional<std::string> SecurityAssociation::protect(std::uint8_t next_header, std::string_view payload) {
  // RFC 4303 3.3.3: the counter never cycles.
  if (last_sent_ == UINT32_MAX) return std::nullopt;
  const bool encrypts = !keys_.encryption.empty();
  const std::size_t block = encrypts ? kAesBlock : 4;
  const std::size_t pad_length = (block - (payload.size() + kTrailerSize) % block) % block;
  std::string clear = std::string(payload) + padding(pad_length);
  append_unsigned(clear, pad_length, 1);
  append_unsigned(clear, next_header, 1);

  std::string packet;
  append_unsigned(packet, spi_, 4);
  append_unsigned(packet, ++last_sent_, 4);
  if (encrypts) {
    const std::string iv = random_iv();
    packet += iv + aes_cbc(Direction::encrypt, keys_.encryption, iv, clear);
  } else {
    packet += clear;
  }
  return packet + icv_of(packet);
}

OpenedEsp SecurityAssociation::open(std::string_view packet) {
  const std::uint32_t sequence_number = read_unsigned(packet, 4, 4);
  const auto dropped = [&](EspFault fault) { return OpenedEsp{fault, sequence_number, 0, ""}; };
  if (packet.size() < kHeaderSize + kTrailerSize + kIcvSize) return dropped(EspFault::truncated);
  const std::string_view covered = packet.substr(0, packet.size() - kIcvSize);
  if (CRYPTO_memcmp(icv_of(covered).data(), packet.data() + covered.size(), kIcvSize) != 0)
    return dropped(EspFault::integrity);
  if (!window_.admit(sequence_number)) return dropped(EspFault::replay);

  const std::string_view body = covered.substr(kHeaderSize);
  const bool encrypts = !keys_.encryption.empty();
  if (encrypts && (body.size() < 2 * kAesBlock || body.size() % kAesBlock != 0))
    return dropped(EspFault::padding);
  std::string clear = encrypts ? aes_cbc(Direction::decrypt, keys_.encryption, body.substr(0, kAesBlock),
                                         body.substr(kAesBlock))
                               : std::string(body);
  const std::size_t trailer = clear.size() - kTrailerSize;
  const std::size_t pad_length = read_unsigned(clear, trailer, 1);
  const auto next_header = static_cast<std::uint8_t>(clear.back());
  clear.resize(trailer);
  if (!clear.ends_with(padding(pad_length))) return dropped(EspFault::padding);
  clear.resize(trailer - pad_length);
  return {EspFault::none, sequence_number, next_header, std::move(clear)};
}

std::string SecurityAssociation::icv_of(std::string_view bytes) const {
  std::string mac(EVP_MAX_MD_SIZE, '\0');
  if (HMAC(uses_md5_ ? EVP_md5() : EVP_sha1(), keys_.integrity.data(),
           static_cast<int>(keys_.integrity.size()), octets(bytes), bytes.size(), writable(mac),
           nullptr) == nullptr)
    throw std::runtime_error(uses_md5_ ? "OpenSSL cannot do HMAC-MD5" : "OpenSSL cannot do HMAC-SHA-1");
  mac.resize(kIcvSize);
  return mac;
}

std::uint32_t spi_of(std::string_view packet) {
  return packet.size() < 4 ? 0 : read_unsigned(packet, 0, 4);
}

}  // namespace soscheck::protocol
