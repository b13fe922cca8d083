#pragma once

#include <memory>
#include <optional>
#include <string>

#include "trace/file/capture_file.hpp"
#include "trace/file/stored_file.hpp"
#include "trace/framing/frame_decoder.hpp"
#include "trace/input.hpp"

namespace soscheck::trace {

/// A capture or a log that is being read. It stands at a record: a frame, or a logged message.
class OpenFile {
 public:
  /// Throws an InputError if it is neither.
  explicit OpenFile(const std::string& path);

  /// Fills what open_input() promises.
  void describe(Input& input) const;
  const StoredFile& stored() const { return stored_; }

  bool has_record() const { return has_record_; }
  Time time() const { return capture_ ? capture_->frame().time : logged_->time; }
  /// Hands the record on, and goes to the next. `order` is its place in a merged trace, or 0.
  void pass_record(FrameDecoder& decoder, std::uint32_t input, std::uint64_t order);
  /// At the end: the count of packets, and what the file itself gives cause to say.
  void conclude(Input& input, Sink& sink) const;

 private:
  void open_log();

  StoredFile stored_;
  std::unique_ptr<CaptureFile> capture_;
  std::unique_ptr<LogReader> log_;
  std::optional<Logged> logged_;
  bool has_record_ = false;
  std::uint64_t records_ = 0;
};

/// Notes in `input` how many frames a capture had, and why it ended if that was early.
void conclude_capture(const CaptureFile& capture, const std::string& name, Input& input);

}  // namespace soscheck::trace
