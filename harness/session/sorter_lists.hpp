#pragma once

#include <map>
#include <string>
#include <vector>

#include "session/bundle.hpp"

namespace soscheck::session {

/// The latest exchange on Me about each PLMN in a long trace, for the calls that follow.
class RecentLists {
 public:
  void add(trace::Query query);
  void lend(Bundle& bundle) const;
  bool empty() const { return by_plmn_.empty(); }

 private:
  std::map<std::string, std::vector<trace::Query>> by_plmn_;
};

}  // namespace soscheck::session
