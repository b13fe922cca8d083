#include "evidence/manifest.hpp"

#include <fmt/core.h>
#include <openssl/evp.h>
#include <openssl/pem.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "protocol/input_error.hpp"
#include "protocol/text.hpp"

namespace soscheck::evidence {
namespace {

constexpr std::string_view kHeading = "# soscheck run folder, format 1";
constexpr std::size_t kSumLength = 64;

using Key = std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)>;
using Context = std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)>;

const unsigned char* octets(std::string_view bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

Key read_key(const fs::path& file, bool is_private) {
  const std::string text = runner::read_file(file);
  const std::unique_ptr<BIO, decltype(&BIO_free)> in(
      BIO_new_mem_buf(text.data(), static_cast<int>(text.size())), BIO_free);
  pem_password_cb* const never_ask = [](char* /*into*/, int /*size*/, int /*writes*/, void* /*data*/) {
    return -1;
  };
  Key key(is_private ? PEM_read_bio_PrivateKey(in.get(), nullptr, never_ask, nullptr)
                     : PEM_read_bio_PUBKEY(in.get(), nullptr, never_ask, nullptr),
          EVP_PKEY_free);
  if (!key) {
    throw InputError(file, 0,
                     is_private ? "expected a private key in PEM, without a passphrase"
                                : "expected a public key in PEM, as from \"openssl pkey -pubout\"");
  }
  return key;
}

/// The Edwards curves bring their own.
const EVP_MD* digest_for(const Key& key) {
  const int type = EVP_PKEY_get_base_id(key.get());
  return type == EVP_PKEY_ED25519 || type == EVP_PKEY_ED448 ? nullptr : EVP_sha256();
}

std::string sum_of(const fs::path& file) {
  Sha256 sum;
  std::ifstream in(file, std::ios::binary);
  std::array<char, 65536> buffer{};
  while (in.read(buffer.data(), buffer.size()).gcount() > 0)
    sum.add({buffer.data(), static_cast<std::size_t>(in.gcount())});
  return sum.hex();
}

}  // namespace

Sha256::Sha256() : context_(EVP_MD_CTX_new(), EVP_MD_CTX_free) {
  EVP_DigestInit(context_.get(), EVP_sha256());
}

Sha256& Sha256::add(std::string_view bytes) {
  EVP_DigestUpdate(context_.get(), bytes.data(), bytes.size());
  return *this;
}

std::string Sha256::hex() {
  std::string sum(kSumLength / 2, 0);
  EVP_DigestFinal_ex(context_.get(), reinterpret_cast<unsigned char*>(sum.data()), nullptr);
  return to_lower(to_hex(sum));
}

Manifest Manifest::read(const fs::path& folder) {
  const fs::path file = folder / kManifestName;
  if (!fs::exists(file))
    throw InputError(
        folder, 0,
        fmt::format("it has no {}, so it is not the --out folder of a finished run", kManifestName));
  const std::string text = runner::read_file(file);
  std::string_view rest = text;
  if (take_line(rest) != kHeading) throw InputError(file, 1, fmt::format("expected \"{}\"", kHeading));
  Manifest manifest;
  for (std::size_t number = 2; !rest.empty(); ++number) {
    const std::string_view line = take_line(rest);
    const fs::path name = line.substr(std::min(line.size(), kSumLength + 2));
    if (name.empty() || name.is_absolute() || std::count(name.begin(), name.end(), "..") != 0)
      throw InputError(file, number, "expected a SHA-256 sum and a path within the folder");
    manifest.sums[name] = line.substr(0, kSumLength);
  }
  return manifest;
}

std::string Manifest::text() const {
  std::string text = std::string(kHeading) + "\n";
  for (const auto& [name, sum] : sums) text += fmt::format("{}  {}\n", sum, name);
  return text;
}

std::vector<std::string> Manifest::differences(const fs::path& folder) const {
  std::vector<std::string> lines;
  for (const auto& [name, sum] : sums) {
    if (!fs::is_regular_file(folder / name)) {
      lines.push_back(name + " is missing");
    } else if (sum_of(folder / name) != sum) {
      lines.push_back(name + " has changed");
    }
  }
  std::vector<std::string> others(kReportNames.begin(), kReportNames.end());
  for (const auto& [subfolder, ending] : kEvidenceFolders) {
    std::error_code none;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder / subfolder, none))
      others.push_back(subfolder / entry.path().filename());
  }
  std::ranges::sort(others);
  for (const std::string& name : others) {
    if (!sums.contains(name)) lines.push_back(name + " is not in the manifest");
  }
  return lines;
}

std::string sign(std::string_view bytes, const fs::path& key) {
  const Key own = read_key(key, true);
  const Context context(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  auto size = static_cast<std::size_t>(EVP_PKEY_get_size(own.get()));
  std::string signature(size, 0);
  if (EVP_DigestSignInit(context.get(), nullptr, digest_for(own), nullptr, own.get()) != 1 ||
      EVP_DigestSign(context.get(), reinterpret_cast<unsigned char*>(signature.data()), &size, octets(bytes),
                     bytes.size()) != 1)
    throw InputError(key, 0, "this kind of key cannot sign; use Ed25519, EC or RSA");
  return signature.substr(0, size);
}

bool is_signed(std::string_view bytes, std::string_view signature, const fs::path& key) {
  const Key theirs = read_key(key, false);
  const Context context(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  return EVP_DigestVerifyInit(context.get(), nullptr, digest_for(theirs), nullptr, theirs.get()) == 1 &&
         EVP_DigestVerify(context.get(), octets(signature), signature.size(), octets(bytes), bytes.size()) ==
             1;
}

}  // namespace soscheck::evidence
