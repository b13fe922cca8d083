#include "cli/shard.hpp"

#include <fmt/core.h>

#include "cli/installation.hpp"
#include "evidence/manifest.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"

namespace soscheck::cli {

report::Shard shard_named(const std::string& text, std::size_t total, std::string_view things) {
  if (text.empty()) return {};
  std::string_view rest = text;
  const std::uint64_t index = parse_unsigned(take_until(rest, '/')).value_or(0);
  const std::uint64_t count = parse_unsigned(rest).value_or(0);
  if (index == 0 || index > count)
    throw InputError(fmt::format("--shard: expected I/N with I from 1 to N, such as 1/3, not \"{}\"", text));
  if (count > total)
    throw InputError(
        fmt::format("--shard: {} cannot be divided among {}", report::counted(total, things), count));
  return {index, count, {{"version of soscheck", version()}}};
}

std::string sum_of_files(const std::vector<std::string>& files) {
  evidence::Sha256 sum;
  for (const std::string& file : files) sum.add(runner::read_file(file));
  return sum.hex();
}

}  // namespace soscheck::cli
