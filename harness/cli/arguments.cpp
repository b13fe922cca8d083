#include <CLI/CLI.hpp>
#include <csignal>

#include "cli/commands.hpp"
#include "cli/installation.hpp"
#include "cli/manual.hpp"
#include "cli/terminal.hpp"
#include "report/report.hpp"

namespace soscheck::cli {
namespace {

struct Arguments {
  RunOptions run;
  ServeOptions serve;
  ReferenceUeOptions ue;
  CheckOptions check;
  ReproduceOptions reproduce;
  RedactOptions redact;
  DiffOptions diff;
  OutputOptions merged;
  std::string key;
  std::string subject;
  std::vector<std::string> selectors;
  std::string format = "text";
};

void add_format(CLI::App& command, std::string& format) {
  command.add_option("--format", format, "What goes to standard output")
      ->transform(CLI::IsMember({"text", "json"}, CLI::ignore_case));
}

CLI::Option* add_folder(CLI::App& command, OutputOptions& output) {
  add_format(command, output.format);
  CLI::Option* out =
      command.add_option("--out", output.folder, "Folder for the reports, the traces and their manifest")
          ->type_name("DIR");
  command.add_option("--sign", output.key, "Sign the manifest with this private key in PEM")
      ->type_name("FILE")
      ->needs(out);
  return out;
}

void add_waivers(CLI::App& command, std::string& file) {
  command.add_option("--waivers", file, "Failures that do not fail the job for now")->type_name("FILE");
}

void add_output(CLI::App& command, OutputOptions& output) {
  add_folder(command, output);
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

CLI::Option* add_list(CLI::App& command, const char* name, std::vector<std::string>& values, const char* type,
                      const char* help) {
  return command.add_option(name, values, help)->type_name(type)->allow_extra_args(false);
}

void add_checks(CLI::App& command, std::vector<std::string>& files) {
  add_list(command, "--checks", files, "FILE", "Judge by your own checks too; may be repeated");
}

void add_source(CLI::App& command, SourceOptions& options, const char* files) {
  command.add_option("FILE", options.files, files)->required();
  add_list(command, "--profile", options.profiles, "FILE",
           "The captured network's profile, or the --out folder of a run; may be repeated");
  command.add_flag("--no-profile", options.no_profile,
                   "Ignore the profile and the roles that a saved trace brings");
  add_list(command, "--node", options.nodes, "ROLE=ADDRESS",
           "Name a node, or with \"unknown\" leave it unnamed; may be repeated");
}

void declare_reproduce(CLI::App& app, ReproduceOptions& options, int& status) {
  CLI::App& command =
      add_command(app, "reproduce", "Turn a captured call into a case that fails until the node is mended",
                  "reproduce field.pcap --under-test e-cscf --out lost-location");
  add_source(command, options.source, "A capture or a log; several are merged by time");
  add_checks(command, options.source.checks);
  command.add_option("--under-test", options.role, "The role of the node whose neighbours are replayed")
      ->type_name("ROLE")
      ->required();
  command.add_option("--out", options.out, "Folder for the case, its SIPp scenarios and a profile")
      ->type_name("DIR")
      ->required();
  command.add_option("--call", options.call, "The call with this Call-ID; the failing one by default")
      ->type_name("CALL-ID");
  add_list(command, "--rule", options.rules, "ID",
           "Prove this rule, and not those that failed; may be repeated");
  command.add_option("--timing", options.timing, "\"short\" cuts each pause to a second")
      ->transform(CLI::IsMember({"short", "real"}, CLI::ignore_case));
  command.add_flag("--no-redact", options.keeps_personal_data,
                   "Keep the caller's position and other personal data");
  CLI::Option* minimise = command.add_flag("--minimise,--minimize", options.minimises,
                                           "Drop steps, headers and parts while the rule still fails");
  command
      .add_option("--lab", options.lab,
                  "The profile of the equipment to minimise against; the bundled network by default")
      ->type_name("FILE")
      ->needs(minimise);
  command.add_option("--fault", options.fault, "Seed a fault in the bundled network to minimise against")
      ->type_name("ID")
      ->needs(minimise);
  command.callback([&] { status = cli::reproduce(options); });
}

void declare_redact(CLI::App& app, RedactOptions& options, int& status) {
  CLI::App& command = add_command(app, "redact", "Write a capture without personal data",
                                  "redact field.pcap --out shareable.pcapng");
  add_source(command, options.source, "A capture or a log; several are merged by time");
  command.add_option("--out", options.out, "The pcapng file to write")->type_name("FILE")->required();
  command.callback([&] { status = cli::redact(options); });
}

void declare_check(CLI::App& app, CheckOptions& options, int& status) {
  CLI::App& check =
      *app.add_subcommand("check", "Judge the emergency calls in captures and logs")->footer(kCheckFooter);
  add_source(check, options, "A capture, a log, a folder of them, or - for standard input");
  add_checks(check, options.checks);
  check.add_flag("--separate", options.separate, "Judge each file alone, and do not merge them by time");
  check.add_flag("--verbose,-v", options.output.verbose, "Give every finding in full, and up to 200 ladders");
  check.add_option("--shard", options.shard, "Judge the Ith of N parts of the files, each file alone")
      ->type_name("I/N");
  add_output(check, options.output);
  check.option_defaults()->group("Filters");
  add_list(check, "--call", options.calls, "CALL-ID", "Sessions with this Call-ID; may be repeated");
  add_list(check, "--number", options.numbers, "NUMBER",
           "Sessions from or to this number, user or URI; may be repeated");
  add_list(check, "--rule", options.rules, "ID", "This rule, or those whose ids start so; may be repeated");
  check.add_option("--since", options.since, "From this date or time of day, in UTC")->type_name("TIME");
  check.add_option("--until", options.until, "Up to and including this one")->type_name("TIME");
  check.callback([&] { status = cli::check(options); });
}

void add_load(CLI::App& run, RunOptions& options) {
  CLI::Option* rate =
      run.add_option("--rate", options.rate, "Repeat each named case so often a second, and judge every call")
          ->type_name("R")
          ->excludes("--repeat")
          ->excludes("--capture");
  CLI::Option* duration =
      run.add_option("--duration", options.duration, "For so long: 30, 30s, 5m or 2h")->type_name("D");
  rate->needs(duration);
  duration->needs(rate);
  run.add_option("--impair", options.impairments,
                 "A bad network, as lose=10,delay=50,duplicate=10,reorder=10,seed=7")
      ->type_name("LIST");
}

void add_selection(CLI::App& run, RunOptions& options) {
  run.option_defaults()->group("Selection");
  add_list(run, "--role", options.roles, "ROLE", "Cases for this role; may be repeated, as the next three");
  add_list(run, "--clause", options.clauses, "CLAUSE",
           "Cases for this clause or one below it, as \"24.229 5.2.10\"");
  add_list(run, "--tag", options.tags, "TAG", "Cases with this tag");
  add_list(run, "--official", options.official, "NUMBER", "Counterparts of this official case, as 19.1.1");
  run.add_option("--failed", options.failed, "Cases that failed in this --out folder")->type_name("DIR");
  run.add_option("--shard", options.shard, "The Ith of N parts of the selection, from 1")->type_name("I/N");
}

void declare_for_folders(CLI::App& app, Arguments& arguments, int& status) {
  CLI::App& diff = add_command(app, "diff", "Sort a run into new failures, known, mended and new cases",
                               "diff last-night tonight");
  diff.add_option("BEFORE", arguments.diff.before, "The --out folder of the earlier run")->required();
  diff.add_option("AFTER", arguments.diff.after, "That of the later one")->required();
  add_waivers(diff, arguments.diff.waivers);
  add_format(diff, arguments.diff.format);
  diff.add_flag("--strict", arguments.diff.strict, "Count a warning as a failure");
  diff.callback([&] { status = cli::diff(arguments.diff); });

  CLI::App& merge = add_command(app, "merge", "Join the folders of all shards into that of the whole run",
                                "merge shard-1 shard-2 shard-3 --out results");
  merge.add_option("DIR", arguments.selectors, "The --out folder of each shard")->required();
  add_folder(merge, arguments.merged)->required();
  merge.callback([&] { status = cli::merge(arguments.selectors, arguments.merged); });

  CLI::App& verify =
      add_command(app, "verify", "Check a run folder's sums and signature, and judge its traces again",
                  "verify results --key lab.pub.pem");
  verify.add_option("DIR", arguments.subject, "An --out folder")->required();
  verify.add_option("--key", arguments.key, "The lab's public key in PEM; the folder then has to be signed")
      ->type_name("FILE");
  verify.callback([&] { status = cli::verify(arguments.subject, arguments.key); });
}

std::vector<CommandHelp> help_of(const CLI::App& app) {
  std::vector<CommandHelp> commands;
  for (const CLI::App* command : app.get_subcommands(nullptr)) {
    commands.push_back({command->get_name(), command->get_description(), command->get_footer()});
    for (const CLI::Option* option : command->get_options()) {
      std::vector<std::string> names;
      for (const std::string& name : option->get_lnames()) names.push_back("--" + name);
      for (const std::string& name : option->get_snames()) names.push_back("-" + name);
      if (names.empty()) names.push_back(option->get_name());
      if (names[0] == "--help") continue;
      commands.back().options.push_back(
          {names, option->get_expected_max() == 0 ? "" : option->get_type_name(), option->get_description()});
    }
  }
  return commands;
}

void declare_for_set_up(CLI::App& app, Arguments& arguments, int& status) {
  CLI::App& doctor = add_command(app, "doctor", "Check this machine and a profile, and say what to do",
                                 "doctor --profile lab.toml");
  doctor.add_option("--profile", arguments.subject, "Also see whether this equipment answers")
      ->type_name("FILE");
  doctor.callback([&] { status = cli::doctor(arguments.subject); });

  CLI::App& print = add_command(app, "print", "Print the man page or the completion for bash",
                                "print completion > ~/.local/share/bash-completion/completions/soscheck");
  print.add_option("WHAT", arguments.subject)
      ->required()
      ->transform(CLI::IsMember({"man", "completion"}, CLI::ignore_case));
  print.callback([&] {
    print_result(arguments.subject == "man" ? man_page(help_of(app)) : bash_completion(help_of(app)));
    status = report::kExitPassed;
  });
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
  add_checks(run, arguments.run.checks);
  run.add_option("--repeat", arguments.run.repeat, "Run each case so often, to show what is flaky")
      ->check(CLI::Range(1, 1000));
  add_load(run, arguments.run);
  run.add_option("--baseline", arguments.run.baseline, "An earlier --out folder; only new failures then fail")
      ->type_name("DIR");
  add_waivers(run, arguments.run.waivers);
  add_output(run, arguments.run.output);
  add_selection(run, arguments.run);
  run.callback([&] { status = cli::run(arguments.run); });

  declare_check(app, arguments.check, status);
  declare_reproduce(app, arguments.reproduce, status);
  declare_redact(app, arguments.redact, status);
  declare_for_folders(app, arguments, status);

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
    declare_for_set_up(app, arguments, status);
    app.footer("Example:\n  soscheck run p-cscf --out results");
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
