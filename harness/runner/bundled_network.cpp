#include "runner/bundled_network.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "profile/profile_file.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"

namespace soscheck::runner {
namespace {

// The files are written for 127.66.0.0/16, which is left to those who run them by hand.
constexpr std::string_view kWrittenBlock = "127.66.";
constexpr unsigned kFirstBlock = 100;
constexpr unsigned kBlockCount = 150;
constexpr std::uint16_t kClaimPort = 15060;

}  // namespace

BundledNetwork::BundledNetwork(endpoint::EventLoop& loop, const Library& library) {
  if (!find_program("kamailio")) {
    throw InputError(
        "the bundled network needs Kamailio; install the package kamailio, or name your equipment with "
        "--profile");
  }
  std::string block;
  const unsigned start = std::random_device()() % kBlockCount;
  for (unsigned i = 1; !claim_; ++i) {
    block = fmt::format("127.{}.", kFirstBlock + (start + i) % kBlockCount);
    try {
      claim_ = std::make_unique<endpoint::Socket>(loop, *protocol::Address::of(block + "0.1", kClaimPort),
                                                  loopback_only_, [](const trace::Packet& /*packet*/) {});
    } catch (const endpoint::SocketError& error) {
      if (i == kBlockCount) {
        throw InputError(fmt::format("the bundled network finds no loopback address with port {} free: {}",
                                     kClaimPort, error.what()));
      }
    }
  }
  std::vector<fs::path> files(fs::directory_iterator(library.reference_folder()), {});
  std::ranges::sort(files);
  for (const fs::path& file : files) {
    if (file.extension() == ".toml")
      profiles_.push_back(profile::parse_profile(replace_all(read_file(file), kWrittenBlock, block), file));
  }
}

}  // namespace soscheck::runner
