#include "rules/unjudged.hpp"

#include <array>

namespace soscheck::rules {

std::span<const Unjudged> unjudged() {
  static constexpr auto kUnjudged = std::to_array<Unjudged>({
      {"TS 23.167 H.2", "The UE's media uses the emergency connection, and it names its latest cell",
       "Bearers and cell changes are not events"},
      {"TS 22.101 10.1.1", "A listed number that is dialled straight in CS has the category of its list",
       "It has no rule; the category is judged after a 380 and for eCall"},
      {"TS 23.167 7.2", "Told to register again, a UE that has used emergency access tries another network",
       "The harness plays one network"},
      {"TS 24.229 5.1.6.2",
       "The UE holds one emergency registration at a time, and tries another P-CSCF after emerg-reg-retry",
       "It has no rule; the timer's range is not defined"},
      {"TS 24.229 5.1.6.8.2",
       "An unregistered UE sends keep-alives, keeps its TCP connection and drops unrelated messages",
       "It has no rule; the network offers no keep-alives"},
      {"TS 24.229 5.1.6.11.2", "An MSD that is not acknowledged is sent in the audio",
       "Audio is not decoded"},
      {"TS 24.229 R.2.2.6.1", "The UE falls back to WLAN when emerg-non3gpp runs out",
       "Its search for a cell is not an event"},
      {"TS 24.229 5.2.10.1", "The P-CSCF ignores an ordinary request of an unregistered UE",
       "It has no rule, as such a request is no emergency session"},
      {"TS 24.229 5.4.8.2",
       "A normal registration spares the emergency one, and one emergency registration replaces another",
       "A 200 to a normal REGISTER does not have to list the emergency binding"},
      {"TS 24.229 5.7.1.14", "An emergency call that the AS starts on its own",
       "No case can make it start one"},
      {"TS 24.229 5.11.2", "The E-CSCF screens methods other than INVITE and MESSAGE", "It has no rule"},
      {"TS 24.229 5.11.4", "The E-CSCF's subscriptions: refreshes, an unknown dialog, and periodic location",
       "It has no rule"},
      {"TS 23.167 6.2.2", "The E-CSCF writes charging records",
       "They do not cross a reference point that is read"},
      {"TS 23.167 6.2.3", "The PSAP can fetch the location from the LRF by the reference",
       "Le has no protocol in these texts"},
      {"TS 23.167 6.2.4", "The S-CSCF's registration state at the HSS during an emergency registration",
       "The Cx values for it are in TS 29.228, which the rules have not been checked against"},
      {"TS 23.167 6.2.9", "The HSS lifts barring and roaming restrictions",
       "The HSS is a stand-in, and not under test"},
      {"TS 24.229 4.12", "Nodes other than the P-CSCF spare emergency messages in overload",
       "Only the P-CSCF is overloaded"},
      {"TS 24.229 5.2.10.1", "An unregistered caller is also taken on port 5060",
       "A run sends to the first of [p-cscf] addresses; list that port first to test it"},
      {"TS 24.229 5.4.3.2", "An emergency call is not refused while the S-CSCF has lost the user's profile",
       "The loss cannot be caused or seen from outside"},
      {"TS 24.229 5.4.8.4", "The S-CSCF does not deregister or authenticate again on its own",
       "It would show only as a NOTIFY, which s-cscf.register.no-notification forbids"},
      {"TS 24.229 5.10.1", "The IBCF verifies that a call is a PSAP callback before it marks it",
       "How it verifies is not on the wire"},
      {"TS 24.229 5.10.10", "The IBCF has identity and priority signed or verified",
       "It needs a signing service on Ms and its certificates, which the harness does not play"},
      {"TS 24.229 5.11.2", "The value of a non-dialable callback number",
       "J-STD-036 defines it, which the rules have not been checked against"},
      {"TS 24.229 5.12.3.1", "The LRF ends its subscription when the dialog has ended",
       "A conforming E-CSCF ends it in the same NOTIFY"},
      {"TS 24.237 12.5.3", "Transfer of a call that is not yet answered",
       "Only its announcement is judged; the MSC server stand-in transfers answered calls"},
      {"TS 29.214 A.1", "The PCRF refuses an ordinary session on an emergency APN",
       "The PCRF is a stand-in, and not under test"},
      {"TS 29.514 B.5", "The P-CSCF names the emergency service on N5", "HTTP/2 is not read"},
  });
  return kUnjudged;
}

}  // namespace soscheck::rules
