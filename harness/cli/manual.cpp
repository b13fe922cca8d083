#include "cli/manual.hpp"

#include <fmt/core.h>

#include "cli/installation.hpp"
#include "protocol/text.hpp"

namespace soscheck::cli {
namespace {

constexpr std::string_view kEnd = R"(.SH EXIT STATUS
.TP
0
Something was judged, and nothing failed.
.TP
1
Something failed.
.TP
2
Bad arguments or input, or an error of the harness.
.TP
3
Nothing failed, but a case was inconclusive, or the input held no emergency traffic.
.SH ENVIRONMENT
.TP
SOSCHECK_HOME
The folder with the cases, the scenarios and the bundled network.
.TP
NO_COLOR
Turns colour off.
.SH CAUTION
The cases dial real emergency numbers. Cut the lab off from every live network first.
.SH SEE ALSO
.BR sipp (1),
and the manual in
.I share/doc/soscheck
beside the program's folder.
)";

std::string roff(std::string_view text) {
  return "\\&" + replace_all(replace_all(replace_all(text, "\\", "\\e"), "-", "\\-"), "\n", "\n\\&");
}

/// Of `TEXT:{text,json}`, with spaces between them.
std::string choices_in(std::string_view value) {
  take_until(value, '{');
  return replace_all(take_until(value, '}'), ",", " ");
}

/// The shell words that are offered for an option's value or a positional; empty for a file.
std::string words_for(const CommandHelp::Option& option) {
  const auto listed = [](const char* what) {
    return fmt::format("$(\"$1\" list {} 2>/dev/null | cut -d' ' -f1)", what);
  };
  const std::string& name = option.names[0];
  if (name == "CASE") return listed("cases");
  if (name == "RULE" || name == "--rule") return listed("rules");
  if (name == "--fault") return listed("faults");
  if (name == "ROLE" || option.value == "ROLE") return "ue p-cscf s-cscf as e-cscf lrf eatf ibcf bgcf mgcf";
  return choices_in(option.value);
}

}  // namespace

std::string man_page(const std::vector<CommandHelp>& commands) {
  std::string text = fmt::format(
      ".TH SOSCHECK 1 \"\" \"soscheck {}\"\n.SH NAME\nsoscheck \\- conformance tests for IMS emergency "
      "calls\n"
      ".SH SYNOPSIS\n.B soscheck\n.I COMMAND\n[\\fIOPTION\\fR]...\n.SH COMMANDS\n",
      version());
  for (const CommandHelp& command : commands) {
    text += fmt::format(".SS {}\n{}.\n", roff(command.name), roff(command.description));
    for (const CommandHelp::Option& option : command.options) {
      const std::string choices = replace_all(choices_in(option.value), " ", "|");
      const bool is_named = option.names[0][0] == '-';
      text += fmt::format(
          ".TP\n\\fB{}\\fR \\fI{}\\fR\n{}\n", roff(join(option.names, ", ")),
          roff(choices.empty() && is_named ? option.value.substr(0, option.value.find(':')) : choices),
          roff(option.description));
    }
    text += fmt::format(".PP\n.nf\n{}\n.fi\n", roff(command.footer));
  }
  return text.append(kEnd);
}

std::string bash_completion(const std::vector<CommandHelp>& commands) {
  std::string names;
  std::string values;
  std::string others;
  for (const CommandHelp& command : commands) {
    names += " " + command.name;
    std::string flags = "--help";
    std::string positionals;
    for (const CommandHelp::Option& option : command.options) {
      if (option.names[0][0] != '-') {
        positionals += words_for(option);
        continue;
      }
      flags += " " + option.names[0];
      if (!option.value.empty())
        values +=
            fmt::format("    '{} {}') words=\"{}\" ;;\n", command.name, option.names[0], words_for(option));
    }
    others += fmt::format("    '{} '*) if [[ $2 == -* ]]; then words=\"{}\"; else words=\"{}\"; fi ;;\n",
                          command.name, flags, positionals);
  }
  return fmt::format(
      "# shellcheck shell=bash\n_soscheck() {{\n  local words=\n  case \"${{COMP_WORDS[1]}} $3\" in\n{}{}  "
      "esac\n"
      "  [ \"$COMP_CWORD\" -gt 1 ] || words=\"--help --version{}\"\n"
      "  mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$2\")\n}}\ncomplete -o default -F _soscheck "
      "soscheck\n",
      values, others, names);
}

}  // namespace soscheck::cli
