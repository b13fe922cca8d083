"use strict";
// Text from a trace reaches the page only through append(), which never reads markup.
const report = JSON.parse(document.getElementById("data").textContent);
const GRAVEST_FIRST = ["error", "fail", "inconclusive", "warn", "pass", "not-applicable"];
const OPENED_AT_FIRST = 10;

const byGravity = (a, b) => GRAVEST_FIRST.indexOf(a.verdict) - GRAVEST_FIRST.indexOf(b.verdict);
const isFault = (finding) => finding.verdict === "fail" || finding.verdict === "warn";
const badge = (verdict) => element("span", "badge " + verdict, verdict === "not-applicable" ? "n/a" : verdict);
const cells = (tag, ...contents) => element("tr", "", ...contents.map((content) => element(tag, "", content)));
const terms = (pairs) => element("dl", "", ...pairs.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]));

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

// The ladder, with the chosen message beside it.
function callView(result) {
  const faultsAt = (index) => result.findings.filter((f) => f.arrow === index && isFault(f));
  const pane = element("div", "message");
  const rows = result.arrows.map((arrow, index) => arrowRow(arrow, result.nodes.length, faultsAt(index)));
  const show = (index) => {
    const arrow = result.arrows[index];
    rows.forEach((row, i) => row.setAttribute("aria-pressed", i === index));
    const text = messageText(arrow, faultsAt(index));
    const ends = [arrow.from, arrow.to].map((i) => result.nodes[i].address).join(" \u2192 ");
    const place = arrow.event ? "an access event" : `${arrow.transport}, ${ends}`;
    pane.replaceChildren(element("p", "faint", `${arrow.place}, ${place}`), text);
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
  return element("section", "finding " + finding.verdict,
    element("p", "", badge(finding.verdict), element("b", "", finding.rule), ` \u2003${finding.clause} (${finding.strength})`),
    element("p", "", report.statements[finding.rule]), facts);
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
    element("div", "", ...callsView(summary), ...summary.groups.map(groupView)));
  card.open = summary.sessions > 1;
  const notes = [summary.filters && `Selected by ${summary.filters}, which leaves out ${summary.unselected} sessions.`,
    shown < summary.sessions && `This page has ${shown} of the ${summary.sessions} sessions, failures first. report.json has all.`];
  return [card, ...notes.filter(Boolean).map((note) => element("p", "", note))];
}

function fill(card, result) {
  const body = element("div");
  card.append(body);
  const facts = [result.reason, result.equipment && "Equipment: " + result.equipment,
    result.sipp?.length && "SIPp: " + result.sipp.join(", "), result.trace && "Trace: " + result.trace,
    result.official?.length && "Counterpart of: " + result.official.join(", "),
    result.not_observed?.length && "Not observed: " + result.not_observed.join(", "),
    result.file && "Capture: " + result.file, ...(result.notes ?? [])];
  body.append(element("p", "", result.purpose ?? ""), ...facts.filter(Boolean).map((fact) => element("p", "faint", fact)));
  const call = callView(result);
  const open = result.findings.filter((f) => f.verdict !== "pass").sort(byGravity);
  const passed = result.findings.filter((f) => f.verdict === "pass");
  body.append(...open.map((finding) => findingView(finding, result, call)));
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

// A card's content is built when it is first opened.
function addCard(result, index) {
  result.findings.forEach((finding, i) => Object.assign(finding, result.marks[i]));
  const card = element("details", "result", element("summary", "", badge(result.verdict), result.title));
  document.getElementById("results").append(card);
  const fillOnce = () => { if (card.open && card.children.length === 1) fill(card, result); };
  card.addEventListener("toggle", fillOnce);
  card.open = index < OPENED_AT_FIRST && (result.findings.some(isFault) || result.verdict === "inconclusive");
  fillOnce();
  const words = [result.verdict, result.title, ...(result.rules ?? []), ...(result.official ?? []), ...result.call_ids,
    ...result.findings.filter((f) => f.verdict !== "pass").flatMap((f) => [f.rule, f.clause, f.node])];
  return {card, words: words.join(" ").toLowerCase()};
}

const cards = [...(report.cases ?? report.sessions)].sort(byGravity).map(addCard);
const search = element("input");
Object.assign(search, {type: "search", placeholder: "Filter by verdict, case, rule or Call-ID", ariaLabel: "Filter"});
search.addEventListener("input", () => {
  for (const {card, words} of cards) card.hidden = !words.includes(search.value.trim().toLowerCase());
});
document.title = `soscheck: ${report.headline}`;
document.getElementById("head").append(
  element("h1", "", "IMS emergency call report"),
  element("p", "", badge(report.verdict), report.headline),
  ...report.errors.map((error) => element("p", "", badge("error"), error)),
  ...(report.fault ? [element("p", "faint", "Seeded fault: " + report.fault)] : []),
  ...report.inputs.map((input) => element("p", "faint",
    [`${input.file}: ${input.unit === "line" ? input.format : input.packets + " packets"}, ${input.sip_messages} SIP messages`, ...input.warnings].join("; "))),
  ...(report.warnings ?? []).map((warning) => element("p", "faint", warning)),
  ...rolesView(report.roles),
  ...summaryView(report.summary, cards.length),
  ...counterparts(report.cases ?? []),
  search);
document.getElementById("foot").append(
  `soscheck ${report.version}. A pass says nothing about the radio, nor about audio or bearers unless a rule on them passed.`);
