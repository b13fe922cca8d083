#pragma once

#include <gtest/gtest.h>

#include "support/flow.hpp"

namespace soscheck::tests {

using Headers = std::vector<std::string>;

constexpr std::string_view kOpen = "inconclusive";

/// A trace with the verdict that it has to get.
struct Row {
  std::string_view verdict;
  Flow flow;
  std::string keys;
};

inline void check(std::string_view rule, const std::string& keys, std::initializer_list<Row> rows) {
  for (const Row& row : rows)
    EXPECT_EQ(row.flow.verdict(rule, keys + row.keys), row.verdict)
        << rule << ", row " << &row - rows.begin();
}

}  // namespace soscheck::tests
