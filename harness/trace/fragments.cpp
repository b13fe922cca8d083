#include "trace/fragments.hpp"

#include "protocol/bytes.hpp"

namespace soscheck::trace {
namespace {

// Identifiers wrap, so an old piece must not join a new datagram. Linux waits as long.
constexpr std::chrono::seconds kLifetime{30};

}  // namespace

std::optional<std::string> Fragments::add(const Origin& origin, const Fragment& fragment) {
  const Key key{origin.source.ip, origin.destination.ip, fragment.id, fragment.protocol};
  const auto entry = open_.try_emplace(key, Datagram{origin}).first;
  Datagram& datagram = entry->second;
  if (origin.time - datagram.first_seen.time > kLifetime) {
    give_up(datagram);
    datagram = {origin};
  }
  std::string& piece = datagram.pieces[fragment.offset];
  if (piece.size() < fragment.payload.size()) piece = fragment.payload;
  if (!fragment.more) datagram.size = fragment.offset + fragment.payload.size();
  if (!datagram.size) return std::nullopt;

  std::string whole;
  for (const auto& [offset, bytes] : datagram.pieces) {
    if (offset > whole.size()) return std::nullopt;
    whole += skip(bytes, whole.size() - offset);
  }
  whole.resize(*datagram.size);
  open_.erase(entry);
  return whole;
}

void Fragments::give_up(const Datagram& datagram) {
  collector_.add_unread(datagram.first_seen, "datagrams with a missing fragment, which a port filter causes");
}

void Fragments::finish() {
  for (const auto& entry : open_) give_up(entry.second);
  open_.clear();
}

}  // namespace soscheck::trace
