#include <CLI/CLI.hpp>
#include <csignal>

#include "cli/commands.hpp"
#include "cli/installation.hpp"
#include "cli/terminal.hpp"
#include "report/report.hpp"

namespace soscheck::cli {
namespace {

struct Arguments {
  RunOptions run;
  ServeOptions serve;
  ReferenceUeOptions ue;
  CheckOptions check;
  std::string subject;
  std::vector<std::string> selectors;
  std::string format = "text";
};

void add_format(CLI::App& command, std::string& format) {
  command.add_option("--format", format, "What goes to standard output")
      ->transform(CLI::IsMember({"text", "json"}, CLI::ignore_case));
}

void add_output(CLI::App& command, OutputOptions& output) {
  add_format(command, output.format);
  command.add_option("--out", output.folder, "Folder for report.html, report.json, junit.xml and traces")
      ->type_name("DIR");
  command.add_flag("--strict", output.strict, "Exit with 1 also for a warning or an inconclusive verdict");
}

CLI::App& add_command(CLI::App& app, const char* name, const char* description, const std::string& example) {
  return *app.add_subcommand(name, description)->footer("Example:\n  soscheck " + example);
}

constexpr const char* kCheckFooter =
    R"(A few calls get a ladder each, and more get a summary. Only what the filters select counts for the exit
code: 0 if nothing failed, 1 if something did, 2 for bad input or if they select nothing, and 3 if the
files hold no emergency traffic.

Examples:
  soscheck check field.pcap
  soscheck check core.pcapng.gz phone.log --node p-cscf=192.0.2.20:5060
  soscheck check captures/ --since 14:00 --until 14:30 --out results
  soscheck check field.pcap --number "+44 20 7946 0123" --verbose
  soscheck check field.pcap --rule p-cscf.identity --format json
  tcpdump -w - -c 10000 host 192.0.2.20 | soscheck check -)";

void declare_check(CLI::App& app, CheckOptions& options, int& status) {
  CLI::App& check =
      *app.add_subcommand("check", "Judge the emergency calls in captures and logs")->footer(kCheckFooter);
  const auto add_list = [&](const char* name, std::vector<std::string>& values, const char* type,
                            const char* help) {
    return check.add_option(name, values, help)->type_name(type)->allow_extra_args(false);
  };
  check.add_option("FILE", options.files, "A capture, a log, a folder of them, or - for standard input")
      ->required();
  add_list("--profile", options.profiles, "FILE", "A profile, or the --out folder of a run; may be repeated");
  check.add_flag("--no-profile", options.no_profile,
                 "Ignore the profile and the roles that a saved trace brings");
  add_list("--node", options.nodes, "ROLE=ADDRESS",
           "Name a node, or with \"unknown\" leave it unnamed; may be repeated");
  check.add_flag("--separate", options.separate, "Judge each file alone, and do not merge them by time");
  check.add_flag("--verbose,-v", options.output.verbose, "Give every finding in full, and up to 200 ladders");
  add_output(check, options.output);
  check.option_defaults()->group("Filters");
  add_list("--call", options.calls, "CALL-ID", "Sessions with this Call-ID; may be repeated");
  add_list("--number", options.numbers, "NUMBER",
           "Sessions from or to this number, user or URI; may be repeated");
  add_list("--rule", options.rules, "ID", "This rule, or those whose ids start so; may be repeated");
  check.add_option("--since", options.since, "From this date or time of day, in UTC")->type_name("TIME");
  check.add_option("--until", options.until, "Up to and including this one")->type_name("TIME");
  check.callback([&] { status = cli::check(options); });
}

void declare(CLI::App& app, Arguments& arguments, int& status) {
  CLI::App& run = add_command(app, "run", "Run cases against equipment, or against the bundled network",
                              "run p-cscf --profile lab.toml --out results");
  run.add_option("CASE", arguments.run.cases,
                 "A case's id, the start of ids, a file or a folder; all by default");
  run.add_option("--profile", arguments.run.profile,
                 "The equipment and the lab; the bundled network by default")
      ->type_name("FILE");
  run.add_option("--jobs,-j", arguments.run.jobs, "Cases at once; 1 by default with a profile")
      ->check(CLI::Range(1, 200));
  run.add_option("--fault", arguments.run.fault, "Seed a fault in the bundled network; see \"list faults\"")
      ->type_name("ID");
  run.add_option("--capture", arguments.run.capture,
                 "Record the hops between the nodes under test there; needs CAP_NET_RAW")
      ->type_name("INTERFACE");
  add_output(run, arguments.run.output);
  run.callback([&] { status = cli::run(arguments.run); });

  declare_check(app, arguments.check, status);

  CLI::App& serve = add_command(app, "serve", "Keep a stand-in up until Ctrl-C, and judge what it sees",
                                "serve psap --listen 127.0.0.1:5070 --out results");
  serve.add_option("ROLE", arguments.serve.role, "The role to play")->required();
  serve.add_option("--profile", arguments.serve.profile, "The equipment and the lab")->type_name("FILE");
  serve.add_option("--listen", arguments.serve.listen, "Its address, in place of the profile's")
      ->type_name("ADDRESS");
  serve.add_option("--fault", arguments.serve.fault, "Seed one of the EATF's faults")->type_name("ID");
  add_output(serve, arguments.serve.output);
  serve.callback([&] { status = cli::serve(arguments.serve); });

  CLI::App& ue = add_command(app, "reference-ue", "Play a UE that takes AT commands, until Ctrl-C",
                             "reference-ue --profile ue.toml --tty /tmp/ue");
  ue.add_option("--profile", arguments.ue.profile, "The UE and its network")->type_name("FILE")->required();
  ue.add_option("--tty", arguments.ue.tty, "Becomes a link to its serial port")
      ->type_name("PATH")
      ->required();
  ue.add_option("--fault", arguments.ue.fault, "Seed one of the UE's faults")->type_name("ID");
  ue.callback([&] { status = play_reference_ue(arguments.ue); });

  CLI::App& list =
      add_command(app, "list", "List the rules, the cases, the seeded faults or the clauses covered",
                  "list cases --format json");
  list.add_option("WHAT", arguments.subject)
      ->required()
      ->transform(CLI::IsMember({"rules", "cases", "faults", "clauses"}, CLI::ignore_case));
  add_format(list, arguments.format);
  list.callback([&] { status = cli::list(arguments.subject, arguments.format); });

  CLI::App& explain = add_command(app, "explain", "Say what a rule requires, and what it needs for a verdict",
                                  "explain p-cscf.380.body");
  explain.add_option("RULE", arguments.subject)->required();
  explain.callback([&] { status = cli::explain(arguments.subject); });

  CLI::App& init =
      add_command(app, "init", "Print a commented profile to start from", "init p-cscf > lab.toml");
  init.add_option("ROLE", arguments.subject, "The role of the equipment under test, or \"core\" for several")
      ->required();
  init.callback([&] { status = cli::init(arguments.subject); });

  CLI::App& selftest = add_command(
      app, "selftest", "Seed each fault in the bundled network, and show that its rule catches it",
      "selftest p-cscf.380");
  selftest.add_option("PREFIX", arguments.selectors,
                      "The start of a fault's id or of its rule's; all by default");
  add_format(selftest, arguments.format);
  selftest.callback([&] { status = cli::selftest(arguments.selectors, arguments.format); });
}

}  // namespace

int dispatch(int argc, const char* const* argv) {
  // A reader that goes away must not keep the equipment from being stopped.
  std::signal(SIGPIPE, SIG_IGN);
  try {
    CLI::App app("Conformance tests for IMS emergency calls (3GPP TS 23.167, TS 24.229).", "soscheck");
    app.set_version_flag("--version", "soscheck " + version());
    app.require_subcommand(1);
    Arguments arguments;
    int status = report::kExitError;
    declare(app, arguments, status);
    try {
      app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      const bool no_command = app.get_subcommands().empty() && error.get_exit_code() != 0;
      if (!no_command) return app.exit(error) == 0 ? report::kExitPassed : report::kExitError;
      if (argc > 1) print_error(std::string("unknown command \"") + argv[1] + "\"");
      std::cerr << app.help();
    }
    return status;
  } catch (const std::exception& error) {
    print_error(error.what());
    return report::kExitError;
  }
}

}  // namespace soscheck::cli
