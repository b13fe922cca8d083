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
  command
      .add_option("--out", output.folder, "Folder for report.html, report.json, junit.xml and a run's traces")
      ->type_name("DIR");
  command.add_flag("--strict", output.strict, "Exit with 1 also for a warning or an inconclusive verdict");
}

CLI::App& add_command(CLI::App& app, const char* name, const char* description, const std::string& example) {
  return *app.add_subcommand(name, description)->footer("Example:\n  soscheck " + example);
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

  CLI::App& check = add_command(app, "check", "Judge the emergency calls in pcap or pcapng files",
                                "check field.pcap --node p-cscf=192.0.2.20:5060");
  check.add_option("FILE", arguments.check.files, "A capture, or - for standard input")->required();
  check
      .add_option("--profile", arguments.check.profiles,
                  "A profile, or the --out folder of a run; may be repeated")
      ->type_name("FILE")
      ->allow_extra_args(false);
  check.add_option("--node", arguments.check.nodes, "Name a node; may be repeated")
      ->type_name("ROLE=ADDRESS")
      ->allow_extra_args(false);
  check.add_flag("--separate", arguments.check.separate,
                 "Judge each file alone, and do not merge them by time");
  check.add_flag("--no-profile", arguments.check.no_profile, "Ignore the profile that a saved trace brings");
  add_output(check, arguments.check.output);
  check.callback([&] { status = cli::check(arguments.check); });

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
