#include "trace/input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <numeric>
#include <tuple>

#include "protocol/input_error.hpp"
#include "trace/file/open_file.hpp"

namespace soscheck::trace {

/// A file is closed between open_input() and its turn, unless it cannot be opened again.
struct Input::Content {
  std::string path;
  Time start{};
  std::uint64_t size = 0;
  bool is_pipe = false;
  std::unique_ptr<OpenFile> open;
};

namespace {

/// Each takes a descriptor and a buffer.
constexpr std::size_t kMostOpenFiles = 200;
constexpr std::uint64_t kRecordsPerProgress = 4096;

/// Reads files side by side. Each is opened when the trace reaches its first record.
class Merger {
 public:
  Merger(std::span<Input> inputs, const ReadOptions& options, Sink& sink)
      : inputs_(inputs), options_(options), sink_(sink), decoder_(sink, options, inputs.size()) {
    for (const Input& input : inputs) size_ += input.content->size;
    if (std::ranges::any_of(inputs, [](const Input& input) { return input.content->is_pipe; })) size_ = 0;
  }

  /// `waiting` is in the order of the first records.
  void merge(std::span<const std::uint32_t> waiting) {
    while (!waiting.empty() || !open_.empty()) {
      const bool is_due =
          !waiting.empty() && (open_.empty() || inputs_[waiting[0]].content->start < open_[0].file->time());
      if (is_due && open_.size() < kMostOpenFiles) {
        open(waiting[0]);
        waiting = waiting.subspan(1);
      } else {
        if (is_due) late_ = waiting[0];
        pass_earliest();
      }
    }
  }

  void finish() {
    decoder_.finish();
    for (std::uint32_t index = 0; index < inputs_.size(); ++index) decoder_.conclude(index, inputs_[index]);
    report_progress();
  }

 private:
  struct Reading {
    std::unique_ptr<OpenFile> file;
    std::uint32_t index = 0;
    std::size_t rank = 0;  ///< At equal times the file that began first goes first, as it may be continued.
  };

  static bool is_later(const Reading& one, const Reading& other) {
    return std::tuple(one.file->time(), one.rank) > std::tuple(other.file->time(), other.rank);
  }

  void open(std::uint32_t index) {
    Input& input = inputs_[index];
    Reading reading{std::move(input.content->open), index, opened_++};
    try {
      if (!reading.file) reading.file = std::make_unique<OpenFile>(input.content->path);
    } catch (const InputError& error) {
      input.error = error.what();
      return;
    }
    if (!reading.file->has_record()) return close(reading);
    open_.push_back(std::move(reading));
    std::ranges::push_heap(open_, is_later);
  }

  void pass_earliest() {
    const bool is_alone = open_.size() == 1;
    if (!is_alone) std::ranges::pop_heap(open_, is_later);
    const Reading& reading = open_.back();
    ++records_;
    reading.file->pass_record(decoder_, reading.index, inputs_.size() == 1 ? 0 : records_);
    if (!reading.file->has_record()) {
      close(reading);
      open_.pop_back();
    } else if (!is_alone) {
      std::ranges::push_heap(open_, is_later);
    }
    if (records_ % kRecordsPerProgress == 0) report_progress();
  }

  void close(const Reading& reading) {
    Input& input = inputs_[reading.index];
    reading.file->conclude(input, sink_);
    decoder_.end_input(reading.index);
    done_ += std::max(input.content->size, reading.file->stored().bytes_read());
    if (!late_ || std::exchange(has_warned_, true)) return;
    inputs_[*late_].warnings.push_back(fmt::format(
        "over {} files overlap in time, so this one and others were not merged in order", kMostOpenFiles));
  }

  void report_progress() const {
    if (!options_.progress) return;
    std::uint64_t done = done_;
    for (const Reading& reading : open_) done += reading.file->stored().bytes_read();
    options_.progress(size_ == 0 ? done : std::min(done, size_), size_);
  }

  std::span<Input> inputs_;
  const ReadOptions& options_;
  Sink& sink_;
  FrameDecoder decoder_;
  std::vector<Reading> open_;  ///< A heap, with the earliest record first.
  std::size_t opened_ = 0;
  std::uint64_t records_ = 0;
  std::uint64_t size_ = 0;
  std::uint64_t done_ = 0;  ///< The bytes of the files that are closed.
  std::optional<std::uint32_t> late_;
  bool has_warned_ = false;
};

}  // namespace

std::vector<std::string> files_in(const std::string& path) {
  namespace fs = std::filesystem;
  std::vector<std::string> files;
  try {
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator(path)) {
      std::error_code dangling;
      if (entry.is_regular_file(dangling)) files.push_back(entry.path());
    }
  } catch (const fs::filesystem_error& error) {
    throw InputError(error.path1().empty() ? path : error.path1().string(), 0, error.code().message());
  }
  std::ranges::sort(files);
  return files;
}

Input open_input(const std::string& path) {
  auto file = std::make_unique<OpenFile>(path);
  Input input{.file = path, .content = std::make_shared<Input::Content>()};
  file->describe(input);
  Input::Content& content = *input.content;
  content.path = path;
  content.start = file->has_record() ? file->time() : Time();
  content.size = file->stored().size();
  content.is_pipe = content.size == 0;
  if (!file->stored().can_reopen()) content.open = std::move(file);
  return input;
}

void read_inputs(std::span<Input> inputs, const ReadOptions& options, Sink& sink) {
  std::vector<std::uint32_t> order(inputs.size());
  std::iota(order.begin(), order.end(), 0);
  const auto without_clock =
      std::ranges::stable_partition(order, [&](std::uint32_t index) { return inputs[index].has_clock; });
  const std::span with_clock(order.begin(), without_clock.begin());
  std::ranges::stable_sort(with_clock, {}, [&](std::uint32_t index) { return inputs[index].content->start; });

  Merger merger(inputs, options, sink);
  merger.merge(with_clock);
  for (const std::uint32_t& index : without_clock) merger.merge({&index, 1});
  merger.finish();
}

}  // namespace soscheck::trace
