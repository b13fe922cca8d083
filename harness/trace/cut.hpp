#pragma once

#include "trace/trace.hpp"

// Messages of which a trace holds only a part.
namespace soscheck::trace {

/// Whether it lacks a part. A saved call shows that of a log's message only by its framing, which the reader
/// mends in every other retyped message.
inline bool is_abridged(const Message& message) {
  return message.cut != Cut::none || (message.retyped && !message.sip.framing_defects().empty());
}

/// Whether it is abridged, and more than its body may be missing.
bool lacks_headers(const Message& message);

/// Whether it is abridged, and more than some of its headers may be missing.
bool lacks_body(const Message& message);

/// The line that the reader of logs leaves where somebody has left headers out.
constexpr std::string_view kOmittedHeaders = "[...]";

/// Where the line feed of the last header is, if an empty line follows it; else npos.
std::size_t end_of_head(std::string_view bytes);

/// Whether it has the headers that put it into its transaction and its dialog.
bool has_identifiers(const protocol::SipMessage& sip);

/// What is kept of the first bytes of a message: no broken header line, and nothing past a limit. It is empty
/// if the message could neither be placed in a call nor show one.
std::string usable_start(std::string_view bytes);

/// Makes each cut message whole of which there is a whole copy, such as a retransmission.
void complete_from_copies(std::vector<Message>& messages);

}  // namespace soscheck::trace
