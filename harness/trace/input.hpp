#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "trace/sink.hpp"

namespace soscheck::trace {

/// A protocol of a capture that is not read.
struct Skipped {
  std::string protocol;  ///< `S1AP`, `encrypted ESP`, `unknown`
  std::uint64_t packets = 0;
};

/// A capture or a log, and what reading it has shown.
struct Input {
  struct Content;

  std::string file;
  std::string format;                 ///< `pcap`, `pcapng`, or the kind of log: `baresip log`.
  bool is_log = false;                ///< Its frames are lines.
  bool has_clock = true;              ///< Whether its times let it be merged with other files.
  std::vector<std::string> comments;  ///< Of a pcapng file's first section header.
  std::shared_ptr<Content> content;

  std::uint64_t packets = 0;
  std::uint64_t sip_messages = 0;
  std::uint64_t diameter_messages = 0;
  std::uint64_t diameter_on_other_ports = 0;  ///< Those of them that Wireshark has to be told about.
  std::vector<Skipped> skipped;               ///< The most frequent first.
  std::vector<std::string> warnings;
  std::string error;  ///< Why reading had to stop, with the file's name.
};

struct ReadOptions {
  std::vector<std::string> esp_keys;  ///< As bytes: CK, or a cipher's own key.
  /// With a subscriber's K, and OP or OPc, a 401's nonce gives CK.
  std::string k;
  std::string op;
  std::string opc;
  /// Called now and then with the bytes read of the files as they are stored. `size` is 0 for a pipe.
  std::function<void(std::uint64_t done, std::uint64_t size)> progress;
};

/// The files of a folder and of the folders in it, sorted. Throws an InputError if it cannot be listed.
std::vector<std::string> files_in(const std::string& path);

/// Recognises a file, or standard input for `-`, by its content, and fills the fields up to `content`. Throws
/// an InputError if it is neither a capture nor a log.
Input open_input(const std::string& path);

/// Reads the inputs to their ends, merged by time, and fills their other fields. Origin::input is an index
/// into `inputs`. Those without a clock come last, one after another.
void read_inputs(std::span<Input> inputs, const ReadOptions& options, Sink& sink);

}  // namespace soscheck::trace
