#include "protocol/aka.hpp"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/rand.h>

#include <algorithm>
#include <memory>
#include <stdexcept>

#include "protocol/bytes.hpp"
#include "protocol/text.hpp"

namespace soscheck::protocol {
namespace {

constexpr std::size_t kBlockSize = 16;
constexpr std::size_t kSqnSize = 6;
constexpr std::size_t kAmfSize = 2;
constexpr std::size_t kMacSize = 8;
/// TS 33.102 6.3.3: MAC-S is computed over an AMF of zeros.
constexpr std::string_view kNoAmf("\0\0", kAmfSize);

const unsigned char* octets(std::string_view bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

unsigned char* writable(std::string& bytes) {
  return reinterpret_cast<unsigned char*>(bytes.data());
}

void require_size(std::string_view value, std::size_t size, const std::string& name) {
  if (value.size() != size)
    throw std::invalid_argument("Milenage needs " + std::to_string(size) + " bytes of " + name);
}

std::string encrypt(std::string_view k, std::string_view block) {
  const std::unique_ptr<EVP_CIPHER_CTX, decltype(&EVP_CIPHER_CTX_free)> context(EVP_CIPHER_CTX_new(),
                                                                                EVP_CIPHER_CTX_free);
  std::string result(2 * kBlockSize, '\0');
  int size = 0;
  if (!context || EVP_EncryptInit_ex(context.get(), EVP_aes_128_ecb(), nullptr, octets(k), nullptr) != 1 ||
      EVP_EncryptUpdate(context.get(), writable(result), &size, octets(block), kBlockSize) != 1) {
    throw std::runtime_error("OpenSSL offers no AES-128");
  }
  result.resize(kBlockSize);
  return result;
}

std::string exclusive_or(std::string_view a, std::string_view b) {
  std::string result(a);
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = static_cast<char>(a[i] ^ b.at(i));
  return result;
}

std::string rotated(std::string block, int bits) {
  std::ranges::rotate(block, block.begin() + bits / 8);
  return block;
}

std::string sqn_bytes(std::uint64_t sqn) {
  std::string bytes;
  append_unsigned(bytes, sqn, kSqnSize);
  return bytes;
}

std::uint64_t reveal_sqn(std::string_view concealed, std::string_view ak) {
  const std::string bytes = exclusive_or(concealed.substr(0, kSqnSize), ak);
  return std::uint64_t{read_unsigned(bytes, 0, 2)} << 32U | read_unsigned(bytes, 2, 4);
}

bool same_mac(std::string_view a, std::string_view b) {
  return a.size() == b.size() && CRYPTO_memcmp(a.data(), b.data(), a.size()) == 0;
}

std::string to_base64(std::string_view bytes) {
  std::string text((bytes.size() + 2) / 3 * 4 + 1, '\0');
  EVP_EncodeBlock(writable(text), octets(bytes), static_cast<int>(bytes.size()));
  text.pop_back();
  return text;
}

/// Empty if it is not base64. The padding may be left out.
std::string from_base64(std::string_view text) {
  constexpr std::string_view kAlphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  while (text.ends_with('=')) text.remove_suffix(1);
  std::string bytes;
  std::size_t pending = 0;
  unsigned bits = 0;
  for (const char c : text) {
    const std::size_t value = kAlphabet.find(c);
    if (value == std::string_view::npos) return {};
    pending = pending << 6U | value;
    bits += 6;
    if (bits < 8) continue;
    bits -= 8;
    append_unsigned(bytes, pending >> bits, 1);
  }
  return bytes;
}

}  // namespace

std::string opc_from_op(std::string_view k, std::string_view op) {
  require_size(k, kBlockSize, "K");
  require_size(op, kBlockSize, "OP");
  return exclusive_or(encrypt(k, op), op);
}

// TS 35.206 4.1, with its rotations r1 to r5 and its constants c1 to c5.
Milenage Milenage::compute(const AkaKeys& keys, std::string_view rand, std::uint64_t sqn,
                           std::string_view amf) {
  require_size(keys.k, kBlockSize, "K");
  require_size(keys.opc, kBlockSize, "OPc");
  require_size(rand, kBlockSize, "RAND");
  require_size(amf, kAmfSize, "AMF");
  const std::string temp = encrypt(keys.k, exclusive_or(rand, keys.opc));
  const auto finish = [&](std::string_view block) { return exclusive_or(encrypt(keys.k, block), keys.opc); };
  const auto out = [&](int rotation, char constant) {
    std::string block = rotated(exclusive_or(temp, keys.opc), rotation);
    block.back() = static_cast<char>(block.back() ^ constant);
    return finish(block);
  };
  const std::string half = sqn_bytes(sqn).append(amf);
  const std::string out1 = finish(exclusive_or(temp, rotated(exclusive_or(half + half, keys.opc), 64)));
  const std::string out2 = out(0, 1);
  return {.mac_a = out1.substr(0, kMacSize),
          .mac_s = out1.substr(kMacSize),
          .res = out2.substr(kMacSize),
          .ck = out(32, 2),
          .ik = out(64, 4),
          .ak = out2.substr(0, kSqnSize),
          .ak_star = out(96, 8).substr(0, kSqnSize)};
}

AkaChallenge AkaChallenge::issue(const AkaKeys& keys, std::uint64_t sqn, std::string_view amf) {
  std::string rand(kBlockSize, '\0');
  while (true) {
    if (RAND_bytes(writable(rand), kBlockSize) != 1) throw std::runtime_error("OpenSSL has no random bytes");
    const Milenage f = Milenage::compute(keys, rand, sqn, amf);
    if (f.res.find('\0') != std::string::npos) continue;
    return {rand, exclusive_or(sqn_bytes(sqn), f.ak).append(amf).append(f.mac_a), f.res, f.ck, f.ik};
  }
}

std::string AkaChallenge::nonce() const {
  return to_base64(rand + autn);
}

std::optional<std::uint64_t> AkaChallenge::resynchronise(const AkaKeys& keys, std::string_view auts) const {
  const std::string bytes = from_base64(trim(auts));
  if (bytes.size() != kSqnSize + kMacSize) return std::nullopt;
  const std::uint64_t sqn = reveal_sqn(bytes, Milenage::compute(keys, rand, 0, kNoAmf).ak_star);
  if (!same_mac(skip(bytes, kSqnSize), Milenage::compute(keys, rand, sqn, kNoAmf).mac_s)) return std::nullopt;
  return sqn;
}

AkaAnswer AkaAnswer::to(std::string_view nonce, const AkaKeys& keys, std::uint64_t highest_sqn) {
  // RFC 3310 3.2: the server's own data may follow RAND and AUTN.
  const std::string bytes = from_base64(trim(nonce));
  if (bytes.size() < 2 * kBlockSize) return {};
  const std::string rand = bytes.substr(0, kBlockSize);
  const std::string_view autn = skip(bytes, kBlockSize).substr(0, kBlockSize);
  const Milenage own = Milenage::compute(keys, rand, highest_sqn, kNoAmf);
  const std::uint64_t sqn = reveal_sqn(autn, own.ak);
  const Milenage expected = Milenage::compute(keys, rand, sqn, autn.substr(kSqnSize, kAmfSize));
  if (!same_mac(autn.substr(kSqnSize + kAmfSize), expected.mac_a)) return {};
  if (sqn > highest_sqn) return {Outcome::accepted, sqn, own.res, own.ck, own.ik};
  return {.outcome = Outcome::synchronisation_failure,
          .sqn = sqn,
          .auts = to_base64(exclusive_or(sqn_bytes(highest_sqn), own.ak_star) + own.mac_s)};
}

}  // namespace soscheck::protocol
