"use strict";
// Text from a trace reaches the page only through append(), which never reads markup.
const report = JSON.parse(document.getElementById("data").textContent);
const GRAVEST_FIRST = ["error", "fail", "inconclusive", "warn", "pass", "not-applicable"];
const OPENED_AT_FIRST = 10;

const HARMS = ["call", "location", "callback", "privacy", "procedure", "grammar"];
const EXCUSES = {policy: "the profile declares this policy", provoked: "the case provokes this",
  "not-emergency": "it does not count as an emergency call"};

const byGravity = (a, b) => GRAVEST_FIRST.indexOf(a.verdict) - GRAVEST_FIRST.indexOf(b.verdict);
const byHarm = (a, b) => HARMS.indexOf(a.harm) - HARMS.indexOf(b.harm);
const hasFailedCall = (result) => result.calls.some((call) => call.failed);
const isFault = (finding) => finding.verdict === "fail" || finding.verdict === "warn";
const badge = (verdict) => element("span", "badge " + verdict, verdict === "not-applicable" ? "n/a" : verdict);
const cells = (tag, ...contents) => element("tr", "", ...contents.map((content) => element(tag, "", content)));
const terms = (pairs) => element("dl", "", ...pairs.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]));

const linkTo = (id, text) => Object.assign(element("a", "", text), {href: "#" + id});

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

// `bytes` has one character for each byte.
function readable(bytes) {
  const text = new TextDecoder().decode(Uint8Array.from(bytes, (c) => c.charCodeAt(0)));
  return text.replace(/\r\n/g, "\n").replace(/[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g,
    (c) => "\\x" + c.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0"));
}

function messageText(arrow, faults) {
  const text = element("pre");
  let done = 0;
  for (const fault of faults.filter((f) => f.length > 0).sort((a, b) => a.offset - b.offset)) {
    const start = Math.max(fault.offset, done);
    const end = fault.offset + fault.length;
    if (end <= start) continue;
    text.append(readable(arrow.bytes.slice(done, start)), element("mark", "", readable(arrow.bytes.slice(start, end))));
    done = end;
  }
  text.append(readable(arrow.bytes.slice(done)));
  return text;
}

function arrowRow(arrow, nodeCount, faults) {
  const line = element("span", "arrow", element("span", "label", (faults.length ? "\u2716 " : "") + arrow.label));
  line.classList.toggle("back", arrow.to < arrow.from);
  line.classList.toggle("repeat", Boolean(arrow.repeat));
  line.classList.toggle("event", Boolean(arrow.event));
  line.classList.toggle("undelivered", Boolean(arrow.undelivered));
  line.style.left = (Math.min(arrow.from, arrow.to) + 0.5) * 100 / nodeCount + "%";
  line.style.width = Math.max(Math.abs(arrow.to - arrow.from), 0.45) * 100 / nodeCount + "%";
  const row = element("button", "row", element("span", "when", arrow.frame + (arrow.ms === null ? "" : ` \u00b7 ${arrow.ms.toFixed(1)} ms`)),
    element("span", "lanes", line));
  if (faults.length) row.classList.add("marked", faults.sort(byGravity)[0].verdict);
  row.title = arrow.label;
  return row;
}

// The message that a node had received when it sent this one on.
function sourceOf(result, arrow) {
  const header = (each, name) => each.bytes.match(new RegExp(`^(?:${name})[ \\t]*:[ \\t]*(.*)`, "im"))?.[1];
  const kind = (each) => each.bytes.match(/^SIP\/2.0 \d+|^\S+/)?.[0] + header(each, "cseq")?.replace(/\d+/, "");
  if (!header(arrow, "cseq")) return undefined;
  const alike = result.arrows.filter((each) => each.to === arrow.from && each.from !== arrow.to && !each.repeat &&
    each.order < arrow.order && kind(each) === kind(arrow));
  const sameCall = alike.filter((each) => header(each, "call-id|i") === header(arrow, "call-id|i"));
  return /^SIP\/2.0 100/.test(arrow.bytes) ? undefined : sameCall.at(-1) ?? alike.at(-1);
}

function changesView(result, arrow) {
  const source = sourceOf(result, arrow);
  if (!source) return [];
  const [removed, sent] = [source, arrow].map((each) => readable(each.bytes).split("\n"));
  const added = sent.filter((line) => !removed.includes(line) || !removed.splice(removed.indexOf(line), 1));
  const lines = (tag, sign, list) => list.filter(Boolean).map((line) => element(tag, "", `${sign} ${line}\n`));
  return [element("p", "faint", `Changed by the ${result.nodes[arrow.from].role || "node"} since ${source.place}`),
    element("pre", "changes", ...lines("del", "\u2212", removed), ...lines("ins", "+", added))];
}

const contrast = (fault) => element("section", "finding " + fault.verdict, element("b", "", fault.rule),
  terms([["expected", fault.expected], ["actual", fault.actual]]));
const decodedView = (part) => element("section", "finding decoded", element("b", "", part.title), terms(Object.entries(part.fields)));

// The ladder, with the chosen message beside it.
function callView(result) {
  const faultsAt = (index) => result.findings.filter((f) => f.arrow === index && isFault(f));
  const pane = element("div", "message");
  const rows = result.arrows.map((arrow, index) => arrowRow(arrow, result.nodes.length, faultsAt(index)));
  const show = (index) => {
    const arrow = result.arrows[index];
    rows.forEach((row, i) => row.setAttribute("aria-pressed", i === index));
    const text = messageText(arrow, faultsAt(index));
    const ends = arrow.ends.join(" \u2192 ");
    const place = arrow.event ? "an access event" : `${arrow.transport}, ${ends}`;
    pane.replaceChildren(element("p", "faint", `${arrow.place}, ${place}`), ...faultsAt(index).map(contrast), text,
      ...(arrow.decoded ?? []).map(decodedView), ...changesView(result, arrow));
    const mark = text.querySelector("mark");
    if (mark) text.scrollTop = mark.offsetTop - text.clientHeight / 2;
  };
  rows.forEach((row, index) => row.addEventListener("click", () => show(index)));
  const head = element("div", "row", element("span", "when", "frame \u00b7 time"),
    ...result.nodes.map((node) => element("span", "node", element("b", "", node.role || "node"), node.address)));
  const inOrder = [...rows.keys()].sort((a, b) => result.arrows[a].order - result.arrows[b].order);
  const ladder = element("div", "ladder", head);
  for (const index of inOrder) ladder.append(rows[index]);
  ladder.style.setProperty("--nodes", result.nodes.length);
  ladder.addEventListener("keydown", (event) => {
    const next = event.target[{ArrowDown: "nextElementSibling", ArrowUp: "previousElementSibling"}[event.key]];
    if (!rows.includes(next)) return;
    event.preventDefault();
    next.focus();
    next.click();
  });
  return {view: element("div", "call", ladder, pane), show, focus: (index) => { show(index); rows[index].focus(); }};
}

function findingView(finding, result, call) {
  const facts = element("dl");
  const add = (term, value) => facts.append(element("dt", "", term), element("dd", "", value));
  if (finding.arrow !== undefined) {
    const arrow = result.arrows[finding.arrow];
    const link = element("button", "link", `${arrow.place}, ${arrow.label}`);
    link.addEventListener("click", () => call.focus(finding.arrow));
    add(isFault(finding) ? "at fault" : "node", (finding.role === "unknown" ? "" : finding.role.toUpperCase() + " ") + finding.node);
    add("message", link);
  }
  add(isFault(finding) ? "expected" : "needs", finding.expected);
  add(isFault(finding) ? "actual" : "but", finding.actual);
  const id = `${result.anchor}:${finding.rule}:${finding.frames[0] ?? 0}`;
  const view = element("section", "finding " + finding.verdict,
    element("p", "", badge(finding.verdict), element("b", "", linkTo(id, finding.rule)), ` \u2003${finding.clause} (${finding.strength})`),
    element("p", "", report.statements[finding.rule]), facts);
  return Object.assign(view, {id, showMessage: () => finding.arrow !== undefined && call.show(finding.arrow)});
}

function outcomeBadge(call) {
  return element("span", "badge " + (call.failed ? "fail" : call.outcome === "connected" ? "pass" : "not-applicable"), call.outcome);
}

function outcomeView(call, file, ...more) {
  const unit = report.inputs.find((input) => input.file === file)?.unit ?? "frame";
  const remarks = [`${call.kind} from ${call.caller}${call.target && " to " + call.target}, ${unit} ${call.frames[0]}`,
    EXCUSES[call.excuse], call.guess && "taken for an emergency call by a guess, as " + call.guess];
  return element("p", "outcome", outcomeBadge(call), call.text, element("span", "faint", " \u2003" + remarks.filter(Boolean).join("; ")), ...more);
}

function failedCallsView() {
  const lines = report.cases
    ? report.cases.filter(hasFailedCall).map((each) => outcomeView(each.calls[0], null, " \u2003", linkTo(each.id, each.id)))
    : report.summary.failures.map((failure) => outcomeView(failure.first, failure.file, element("span", "faint", ` of ${failure.file}`),
      failure.calls > 1 ? ` \u2003and ${failure.calls - 1} more ${failure.cause === "other causes" ? "for other causes" : "like it"}` : ""));
  return lines.length ? [element("section", "finding fail", element("h2", "", "Did not get through"), ...lines)] : [];
}

// Warnings about grammar that receivers accept are folded into a line.
function withGrammarFolded(findings, view) {
  const grammar = findings.filter((each) => each.harm === "grammar");
  const line = element("summary", "", `Harmless grammar (${grammar.length}): ${[...new Set(grammar.map((each) => each.actual))].slice(0, 4).join("; ")}`);
  return [...findings.filter((each) => each.harm !== "grammar").map(view),
    ...(grammar.length ? [element("details", "passed", line, ...grammar.map(view))] : [])];
}

function inputText(input) {
  const skipped = input.skipped.map((each) => `${each.protocol} \u00d7${each.packets}`).join(", ");
  return [`${input.file}: ${input.unit === "line" ? input.format : input.packets + " packets"}, ${input.sip_messages} SIP messages`,
    skipped && "packets skipped: " + skipped, ...input.warnings].filter(Boolean).join("; ");
}

function msdView(msd) {
  return element("details", "passed", element("summary", "", `MSD in frame ${msd.frame}`), element("section", "finding",
    terms(Object.entries(msd.fields))));
}

function counterparts(results) {
  const rows = results.flatMap((result) => (result.official ?? []).map((id) => ({id, result})))
    .sort((a, b) => a.id.localeCompare(b.id, "en", {numeric: true}))
    .map(({id, result}) => cells("td", id, report.official_versions[id.split(" ")[0]] ?? "", badge(result.verdict), result.id,
      result.not_observed.join(", ")));
  if (!rows.length) return [];
  return [element("details", "result", element("summary", "", `Counterparts of official cases (${rows.length})`), element("div", "",
    element("table", "", cells("th", "Official case", "Version", "Verdict", "Case", "Not observed"), ...rows)))];
}

function rolesView(roles) {
  if (!roles?.length) return [];
  return [element("details", "passed", element("summary", "", `Inferred roles (${roles.length}), marked * in a ladder`),
    element("table", "", cells("th", "Change this flag to correct it", "Reason", "Seen at"), ...roles.map((role) =>
      cells("td", element("code", "", `--node ${role.role}=${role.node}`), role.reason, `${role.file}:${role.frame}`))))];
}

function callsView(summary) {
  if (!summary.calls) return [];
  const times = (name, ms) => ms ? [[name, `median ${ms.median} ms, 95% within ${ms.p95} ms, 99% within ${ms.p99} ms`]] : [];
  const responses = Object.entries(summary.final_responses).map(([status, count]) => `${status} \u00d7${count}`);
  return [element("section", "finding", terms([
    ["answered", `${summary.answered} of ${summary.calls} (${Math.floor(summary.answered * 1000 / summary.calls) / 10}%)`],
    ["final responses", responses.join(", ")],
    ...times("set-up to ringing", summary.ringing_ms), ...times("set-up to answer", summary.answer_ms)]))];
}

function groupView(group) {
  const examples = group.examples.map((example) =>
    element("div", "", [`${example.file}:${example.frame}`, example.time, example.call_id].filter(Boolean).join(", ")));
  return element("section", "finding " + group.verdict,
    element("p", "", badge(group.verdict), element("b", "", group.rule), ` \u2003${group.clause} (${group.strength})`),
    terms([["sessions", String(group.sessions)], ["at fault", group.label], ["expected", group.expected],
      ["actual", group.actual], ["first", element("div", "", ...examples)],
      ...(group.command ? [["see one", element("code", "", group.command)]] : [])]));
}

function summaryView(summary, shown) {
  if (!summary?.sessions) return [];
  const card = element("details", "result", element("summary", "", "Summary"),
    element("div", "", ...callsView(summary), ...withGrammarFolded(summary.groups, groupView)));
  card.open = summary.sessions > 1;
  const notes = [summary.filters && `Selected by ${summary.filters}, which leaves out ${summary.unselected} sessions.`,
    shown < summary.sessions && `This page has ${shown} of the ${summary.sessions} sessions, failures first. report.json has all.`];
  return [card, ...notes.filter(Boolean).map((note) => element("p", "", note))];
}

const LOAD_KINDS = [["ordinary_calls", "ordinary calls"], ["emergency_calls", "emergency calls"],
  ["emergency_registrations", "emergency registrations"]];
const PERCENTILES = [["median", ""], ["p95", "6 3"], ["p99", "2 3"]];

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// Each line has a value or null for each step. `ticks` are evenly spaced once `scale` is applied.
function plot(title, steps, lines, ticks, scale) {
  const [left, right, top, bottom] = [52, 420, 28, 190];
  const rates = steps.map((step) => Math.log(step.offered_rate));
  const x = (i) => left + 12 + (right - left - 24) * (rates[i] - rates[0]) / (rates.at(-1) - rates[0]);
  const y = (value) => bottom - (bottom - top) * (scale(value) - scale(ticks[0])) / (scale(ticks.at(-1)) - scale(ticks[0]));
  const label = (at, height, anchor, text) => shape("text", {x: at, y: height, "text-anchor": anchor}, text);
  const curve = ({kind, dashes, values}) => {
    const points = values.flatMap((value, i) => value === null ? [] : [[x(i), y(value)]]);
    return shape("g", {class: kind}, shape("polyline", {points: points.join(" "), "stroke-dasharray": dashes}),
      ...points.map(([cx, cy]) => shape("circle", {cx, cy, r: dashes ? 0 : kind === "emergency_calls" ? 4.5 : 2.5})));
  };
  return shape("svg", {viewBox: "0 0 430 228", class: "plot", role: "img", "aria-label": title}, label(0, 13, "start", title),
    ...ticks.flatMap((tick) => [shape("line", {x1: left, x2: right, y1: y(tick), y2: y(tick)}), label(left - 6, y(tick) + 4, "end", String(tick))]),
    ...steps.map((step, i) => label(x(i), bottom + 16, "middle", String(step.offered_rate))),
    label((left + right) / 2, bottom + 33, "middle", "ordinary calls offered a second"), ...lines.map(curve));
}

function loadPlots(steps) {
  const success = LOAD_KINDS.map(([kind]) => ({kind, dashes: "",
    values: steps.map((step) => step[kind].made ? 100 * step[kind].success_rate : null)}));
  const times = LOAD_KINDS.flatMap(([kind]) => PERCENTILES.map(([name, dashes]) => ({kind, dashes,
    values: steps.map((step) => step[kind].set_up_ms ? Math.max(step[kind].set_up_ms[name], 0.01) : null)})));
  const powers = times.flatMap((line) => line.values).filter(Boolean).map(Math.log10);
  const lowest = Math.floor(Math.min(...powers, 0));
  const decades = Array.from({length: Math.ceil(Math.max(...powers, 1)) - lowest + 1}, (_, i) => Number(`1e${lowest + i}`));
  return [element("div", "plots", plot("Success, %", steps, success, [0, 25, 50, 75, 100], (value) => value),
    plot("Set-up time, ms: median, 95% (dashed) and 99% (dotted)", steps, times, decades, Math.log)),
  element("p", "legend", ...LOAD_KINDS.map(([kind, name]) => element("span", kind, "\u25cf " + name)))];
}

function loadView(load) {
  if (!load?.steps.length) return [];
  const rows = load.steps.flatMap((step) => LOAD_KINDS.filter(([kind]) => step[kind].made).map(([kind, name], i) => cells("td",
    i ? "" : step.offered_rate + (step.fell_behind ? ", not kept" : ""), name, String(step[kind].made),
    Math.floor(step[kind].succeeded * 1000 / step[kind].made) / 10 + "%",
    ...PERCENTILES.map(([percentile]) => step[kind].set_up_ms?.[percentile].toFixed(1) ?? ""))));
  const counts = (title, entries) => entries.length ? [element("p", "", title + entries.map((pair) => pair.join(" \u00d7")).join(", "))] : [];
  return [...(load.steps.length > 1 ? loadPlots(load.steps) : []),
    element("table", "grid load", cells("th", "Calls a second", "Kind", "Made", "Success", "Median, ms", "95%", "99%"), ...rows),
    ...counts("Repetitions: ", Object.entries(load.verdicts)), ...counts("Broken: ", Object.entries(load.broken_rules))];
}

function fill(card, result) {
  const body = element("div");
  card.append(body);
  const facts = [result.reason, result.equipment && "Equipment: " + result.equipment,
    result.sipp?.length && "SIPp: " + result.sipp.join(", "), result.trace && "Trace: " + result.trace,
    result.official?.length && "Counterpart of: " + result.official.join(", "),
    result.not_observed?.length && "Not observed: " + result.not_observed.join(", "),
    result.attempts && "Attempts: " + result.attempts.map((attempt) => attempt.verdict).join(", "),
    result.file && "Capture: " + result.file, ...(result.notes ?? [])];
  body.append(element("p", "", result.purpose ?? ""), ...facts.filter(Boolean).map((fact) => element("p", "faint", fact)));
  body.append(...result.calls.map((each) => outcomeView(each, result.file)), ...loadView(result.load));
  const call = callView(result);
  const open = result.findings.filter((f) => f.verdict !== "pass").sort((a, b) => byGravity(a, b) || byHarm(a, b));
  const passed = result.findings.filter((f) => f.verdict === "pass");
  body.append(...withGrammarFolded(open, (finding) => findingView(finding, result, call)));
  if (passed.length) {
    body.append(element("details", "passed", element("summary", "", `${passed.length} passed`),
      ...passed.map((f) => element("p", "", badge("pass"), element("code", "", f.rule), ` \u2003${f.clause} \u2003${f.node}`))));
  }
  body.append(...result.msds.map(msdView), ...rolesView(result.roles));
  if (result.arrows.length) {
    body.append(call.view);
    call.show(open.find((f) => f.arrow !== undefined)?.arrow ?? 0);
  }
}

function tableCard(title, columns, rows, className = "") {
  return element("details", "result " + className, element("summary", "", title), element("div", "",
    element("table", "grid", element("thead", "", cells("th", ...columns)), ...rows.map((row) => cells("td", ...row)))));
}

function changesTable() {
  if (!report.changes?.length) return [];
  const isNew = (change) => change.change === "new-failure";
  const rows = [...report.changes].sort((a, b) => isNew(b) - isNew(a))
    .map((change) => [change.change.replaceAll("-", " "), linkTo(change.case, change.case), change.rule ?? "", change.note ?? ""]);
  return [Object.assign(tableCard("Against the baseline and the waivers", ["Change", "Case", "Rule", "Note"], rows), {open: true})];
}

function equipmentViews() {
  const view = (equipment) => element("section", "equipment",
    element("h2", "", [equipment.vendor, equipment.name].filter(Boolean).join(" ") + ", version " + (equipment.version ?? "not declared")),
    ...[["Capabilities (PICS)", equipment.pics], ["Parameters (PIXIT)", equipment.pixit]].map(([title, values]) =>
      element("table", "grid", cells("th", title, ""), ...Object.entries(values).map((pair) => cells("td", ...pair)))));
  if (!report.equipment.length) return [];
  const title = "Equipment: " + (report.equipment.length > 1 ? report.equipment.length + " configurations" : report.equipment[0].name);
  return [element("details", "result", element("summary", "", title), element("div", "", ...report.equipment.map(view)))];
}

function skippedView() {
  const rows = report.cases.filter((each) => each.verdict === "not-applicable").map((each) => [each.id, each.reason]);
  return rows.length ? [tableCard(`Cases that did not apply (${rows.length})`, ["Case", "Why not"], rows)] : [];
}

// A doubt counts only in a case that is there for the rule.
function standingOf(rule) {
  const judged = report.cases.flatMap((each) => each.findings
    .filter((f) => f.rule === rule.id && (f.verdict !== "inconclusive" || each.rules.includes(rule.id)))
    .map((f) => ({verdict: f.verdict, id: each.id}))).sort(byGravity);
  if (judged.length) {
    const ids = [...new Set(judged.filter((each) => each.verdict === judged[0].verdict).map((each) => each.id))];
    return [badge(judged[0].verdict), element("span", "", linkTo(ids[0], ids[0]), ids.length > 1 ? ` and ${ids.length - 1} more` : "")];
  }
  const own = report.cases.find((each) => each.rules.includes(rule.id));
  return ["not tested", own ? own.reason ?? "nothing to judge" : "no case for it was selected"];
}

function matrixView() {
  const rows = [...report.catalogue.flatMap((rule) => rule.clauses.map((clause) => [clause, rule.id, ...standingOf(rule)])),
    ...report.unjudged.map((gap) => [gap.clause, gap.requirement, "not tested", gap.reason])]
    .sort((a, b) => a[0].localeCompare(b[0], "en", {numeric: true}));
  const untested = rows.filter((row) => row[2] === "not tested").length;
  return tableCard(`Clause by clause: ${rows.length - untested} requirements judged, ${untested} not tested`,
    ["Clause", "Rule or requirement", "Verdict", "Case, or why not"], rows, "matrix");
}

// A card's content is built when it is first opened.
function addCard(result, index) {
  result.findings.forEach((finding, i) => Object.assign(finding, result.marks[i]));
  const card = element("details", "result", element("summary", "", badge(result.verdict), result.title,
    ...result.calls.filter((call) => call.outcome === result.outcome).slice(0, 1).flatMap((call) => [" ", outcomeBadge(call)]),
    ...(result.flaky ? [" ", element("span", "badge warn", "flaky")] : [])));
  card.id = result.anchor;
  document.getElementById("results").append(card);
  const fillOnce = () => { if (card.open && card.children.length === 1) fill(card, result); };
  card.addEventListener("toggle", fillOnce);
  card.open = index < OPENED_AT_FIRST && (hasFailedCall(result) || result.findings.some(isFault) || result.verdict === "inconclusive");
  fillOnce();
  const own = result.findings.filter((f) => isFault(f) || !result.rules || result.rules.includes(f.rule));
  const words = [result.verdict, result.outcome, result.title, ...(result.rules ?? []), ...(result.official ?? []), ...result.call_ids,
    ...result.findings.filter((f) => f.verdict !== "pass").flatMap((f) => [f.rule, f.clause, f.node])];
  return {card, result, words: words.join(" ").toLowerCase(), open: () => { card.open = true; fillOnce(); },
    verdict: [result.verdict], outcome: result.calls.map((call) => call.outcome), clause: own.map((f) => f.clause),
    role: result.id ? [result.id.split("/")[0]] : (own.some(isFault) ? own.filter(isFault) : own).map((f) => f.role)};
}

function choice(name) {
  const values = [...new Set(cards.flatMap((each) => each[name]))].sort((a, b) => a.localeCompare(b, "en", {numeric: true}));
  const select = element("select", "", new Option("any " + name, ""), ...values.map((value) => new Option(value)));
  return Object.assign(select, {name, ariaLabel: name, oninput: applyFilters});
}

function applyFilters() {
  for (const each of cards) {
    each.card.hidden = !each.words.includes(search.value.trim().toLowerCase()) ||
      choices.some((select) => select.value && !each[select.name].includes(select.value));
  }
  shown.textContent = `${cards.filter((each) => !each.card.hidden).length} of ${cards.length}`;
}

function follow() {
  const id = location.hash.slice(1);
  const target = cards.find((each) => each.result.anchor === id.split(":")[0]);
  if (!target) return;
  target.card.hidden = false;
  target.open();
  const view = document.getElementById(id) ?? target.card;
  view.showMessage?.();
  if (view.parentElement.matches("details")) view.parentElement.open = true;
  view.scrollIntoView();
}

const results = report.cases ?? report.sessions;
results.forEach((result, index) => { result.anchor = result.id ?? "session-" + (index + 1); });
const cards = [...results].sort((a, b) => hasFailedCall(b) - hasFailedCall(a) || byGravity(a, b)).map(addCard);
const search = Object.assign(element("input"),
  {type: "search", placeholder: "Search by case, rule, clause, node or Call-ID", ariaLabel: "Search", oninput: applyFilters});
const choices = ["verdict", "role", "clause", "outcome"].map(choice);
const shown = element("output", "faint");
document.title = `soscheck: ${report.headline}`;
document.getElementById("head").append(
  element("h1", "", "IMS emergency call report"),
  element("p", "", badge(report.failed_calls && report.verdict !== "error" ? "fail" : report.verdict), report.headline),
  ...failedCallsView(),
  ...(report.started ? [element("p", "faint", [report.started, ...Object.values(report.programs)].join(" \u00b7 "))] : []),
  ...report.errors.map((error) => element("p", "", badge("error"), error)),
  ...(report.fault ? [element("p", "faint", "Seeded fault: " + report.fault)] : []),
  ...report.inputs.map((input) => element("p", "faint", inputText(input))),
  ...(report.warnings ?? []).map((warning) => element("p", "faint", warning)),
  ...rolesView(report.roles),
  ...summaryView(report.summary, cards.length),
  ...(report.cases ? [...changesTable(), ...equipmentViews(), matrixView(), ...counterparts(report.cases), ...skippedView()] : []),
  element("div", "filters", search, ...choices, shown));
applyFilters();
follow();
addEventListener("hashchange", follow);
addEventListener("beforeprint", () => {
  for (const part of document.querySelectorAll("#head > details")) part.open = true;
  for (const {result, open} of cards) if (hasFailedCall(result) || result.findings.some(isFault)) open();
});
document.getElementById("foot").append(
  `soscheck ${report.version}. A pass says nothing about the radio, nor about audio or bearers unless a rule on them passed.`,
  " This report is not a certificate, and soscheck is not accredited.");
