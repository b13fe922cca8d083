#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "profile/role.hpp"
#include "protocol/access_event.hpp"
#include "protocol/address.hpp"
#include "protocol/me.hpp"
#include "protocol/pidf_lo.hpp"

namespace soscheck::profile {

using Milliseconds = std::chrono::milliseconds;
using Patterns = std::vector<protocol::AddressPattern>;

constexpr int kProfileFormat = 1;
/// Of any load, in calls a second.
constexpr unsigned kHighestRate = 50000;
/// Timer B of RFC 3261: 64 * T1.
constexpr Milliseconds kTransactionTimeout{32000};

struct Subscriber {
  std::string impu;
  std::string impi;
  std::string password;
  bool has_tel_uri = true;  ///< Whether the registrar associates one with it.
};

struct Area {
  double south = 0;
  double west = 0;
  double north = 0;
  double east = 0;

  bool holds(const protocol::Position& position) const;
  protocol::Position centre() const;
};

/// One row of the E-CSCF's routing table. A row has at most one of `area`, `cell` and `civic`.
struct PsapRoute {
  std::string service;
  std::optional<Area> area;
  std::string cell;
  protocol::CivicAddress civic;
  std::string psap;
};

/// What the user declares about the equipment and the lab; docs/profile.md describes each key.
/// An empty optional is an undeclared policy, and a rule that depends on it is inconclusive.
struct Profile {
  struct Equipment {
    std::string name;
    std::vector<std::string> start;
    std::vector<std::string> stop;
    std::optional<Milliseconds> ready_timeout;
    bool answers_probes = true;
  };
  struct Lab {
    Patterns networks{*protocol::AddressPattern::parse("127.0.0.0/8"),
                      *protocol::AddressPattern::parse("::1")};
    protocol::Transport transport = protocol::Transport::udp;
    std::string certificate;
    std::string private_key;
    std::string trusted_certificates;
    std::string diameter_realm;
  };
  struct Network {
    std::string domain;
    std::vector<std::string> plmns;
    std::string partner_plmn;
    std::string private_domain;
    std::vector<protocol::NumberLists> visited;
  };
  struct Timers {
    Milliseconds response = kTransactionTimeout;
    Milliseconds quiet{1000};
    Milliseconds registration{60000};
    double scale = 1;
  };
  struct Load {
    unsigned max_rate = 0;  ///< Without it, no case overloads the equipment.
    unsigned start_rate = 25;
    unsigned max_calls = 100000;
    Milliseconds step{2000};
    std::string number = "+9995550100";  // country code 999 is assigned to nobody
  };
  struct Ue {
    std::string access = "e-utran";
    std::optional<bool> roaming;
    Patterns emergency_addresses;
    std::string password = "soscheck";
    std::vector<Subscriber> subscribers;
    std::optional<Subscriber> barred;
    std::string security;
    /// As bytes. A saved profile lacks them.
    struct Secrets {
      std::string k;
      std::string op;
      std::string opc;
      std::string amf{'\x80', 0};
    } secrets;
    std::optional<std::vector<std::string>> capabilities;
    std::optional<Milliseconds> emerg_reg;
    std::optional<Milliseconds> emerg_request;
    // What holds for the UE until an event says otherwise. `[access]` fills `network`.
    protocol::AccessEvent card{protocol::AccessEvent::Kind::card};
    protocol::AccessEvent location{protocol::AccessEvent::Kind::location};
    protocol::AccessEvent network{protocol::AccessEvent::Kind::network};

    /// Nothing if `capabilities` is not declared.
    std::optional<bool> supports(std::string_view capability) const;
  };
  struct Device {
    std::string adapter;
    bool isolated = false;
    std::string port;
    unsigned baud = 115200;
    std::optional<protocol::Address> address;
    std::string serial;
    std::string command;
    std::optional<protocol::Address> gsmtap;
    Milliseconds timeout{30000};
  };
  struct Pcscf {
    std::optional<protocol::NumberList> emergency_numbers;
    std::optional<bool> route_via_s_cscf;
    std::optional<bool> anonymous_calls;
    std::optional<bool> emergency_registration_required;
    std::optional<bool> service_in_380;
    std::optional<bool> private_detection;
    bool resource_priority = false;
    bool attestation = false;
    bool network_location = false;
    bool pcrf_identities = false;
    bool verifies_identities = false;
    bool no_roaming_interface = false;
    std::optional<bool> giba;
    bool announces_anonymous_calls = false;
    std::string undetected_calls;
    std::string network;
    Milliseconds failover_timeout = kTransactionTimeout;
  };
  struct Ecscf {
    std::string default_psap;
    std::optional<std::vector<PsapRoute>> routes;
    std::optional<std::vector<std::string>> via_ibcf;
    std::optional<bool> use_lrf;
    std::optional<bool> lrf_location;
    std::optional<bool> suppress_location;
    std::optional<bool> suppress_identity;
    bool use_eatf = false;
    bool via_ecs = false;
    bool accepts_msc = false;
    bool non_dialable_number = false;
    bool cpc = false;
    bool location_discovery = false;
    Milliseconds lrf_timeout = kTransactionTimeout;
    Milliseconds psap_timeout = kTransactionTimeout;
  };
  struct Scscf {
    std::optional<std::chrono::seconds> emergency_expires;
  };
  struct As {
    std::optional<protocol::NumberList> emergency_numbers;
    bool resource_priority = false;
    bool attestation = false;
    std::string diverted_user;
    Milliseconds failover_timeout = kTransactionTimeout;
  };
  struct Lrf {
    std::optional<std::vector<PsapRoute>> routes;
    std::string default_psap;
    std::string location;
    std::vector<std::string> subscribes;
    bool sh_location = false;
  };
  struct Eatf {
    std::string e_stn_sr;
    std::vector<std::string> features;
    std::optional<Milliseconds> release_timeout;
    std::optional<Milliseconds> hold_timeout;
  };
  struct Ibcf {
    std::optional<bool> private_detection;
    std::optional<bool> trusts_peers;
    bool resource_priority = false;
    bool removes_callback_priority = false;
  };
  struct Mgcf {
    std::vector<std::string> location;
    bool caller_number = false;
  };
  /// A key as the file has it, for a case's `<requires>` and for error messages.
  struct Declared {
    std::vector<std::string> values;
    std::size_t line = 0;
  };

  std::string file;
  std::string text;
  std::map<std::string, Declared, std::less<>> declared;  ///< By dotted key: `p-cscf.addresses`.

  std::vector<Role> under_test;
  std::vector<Role> stand_ins;
  std::vector<std::string> options;
  std::map<Role, Patterns> addresses;
  std::map<Role, std::string> origin_hosts;
  bool complete_capture = false;
  std::vector<std::string> esp_keys;  ///< As bytes. A saved profile lacks them.
  Equipment equipment;
  Lab lab;
  Network network;
  Timers timers;
  Load load;
  Ue ue;
  Device device;
  Pcscf p_cscf;
  Scscf s_cscf;
  As as;
  Ecscf e_cscf;
  Lrf lrf;
  Eatf eatf;
  Ibcf ibcf;
  Mgcf mgcf;

  bool is_under_test(Role role) const;
  bool is_stand_in(Role role) const;
  bool has_option(std::string_view option) const;
  bool in_lab(const protocol::Ip& ip) const;
  const Patterns& addresses_of(Role role) const;
  /// The role of the most specific entry that matches: host and port, then host, then the longest prefix.
  /// Unknown if two roles match equally well.
  Role role_at(const protocol::Address& address) const;
  /// The URN that `[p-cscf] emergency_numbers` gives a number.
  std::optional<std::string> service_of(const std::string& number) const;
  /// The same by `[as] emergency_numbers`.
  std::optional<std::string> as_service_of(const std::string& number) const;
  /// The entry of `[network] visited` whose PLMN starts `cell`; null if none does.
  const protocol::NumberLists* visited_network(std::string_view cell) const;
  /// Whether the cell is in one of `[network] plmns`; nothing if either is unknown.
  std::optional<bool> is_own_cell(std::string_view cell) const;
  /// Whether `[e-cscf] via_ibcf` lists the host of this PSAP URI.
  bool is_behind_ibcf(std::string_view psap) const;
  /// 0 if the key is not declared.
  std::size_t line_of(std::string_view key) const;
};

/// The home network domain of a PLMN (TS 23.003 13.2).
std::string domain_of_plmn(std::string_view plmn);

}  // namespace soscheck::profile
