"use strict";
// Text from a trace reaches the page only through append(), which never reads markup.
const report = JSON.parse(document.getElementById("data").textContent);
const GRAVEST_FIRST = ["error", "fail", "inconclusive", "warn", "pass", "not-applicable"];
const OPENED_AT_FIRST = 10;

const byGravity = (a, b) => GRAVEST_FIRST.indexOf(a.verdict) - GRAVEST_FIRST.indexOf(b.verdict);
const isFault = (finding) => finding.verdict === "fail" || finding.verdict === "warn";
const badge = (verdict) => element("span", "badge " + verdict, verdict === "not-applicable" ? "n/a" : verdict);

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
  line.classList.toggle("repeat", arrow.repeat);
  line.classList.toggle("event", arrow.event);
  line.style.left = (Math.min(arrow.from, arrow.to) + 0.5) * 100 / nodeCount + "%";
  line.style.width = Math.max(Math.abs(arrow.to - arrow.from), 0.45) * 100 / nodeCount + "%";
  const row = element("button", "row", element("span", "when", `${arrow.frame} \u00b7 ${arrow.ms.toFixed(1)} ms`),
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
    pane.replaceChildren(element("p", "faint", `Frame ${arrow.frame}, ${place}`), text);
    const mark = text.querySelector("mark");
    if (mark) text.scrollTop = mark.offsetTop - text.clientHeight / 2;
  };
  rows.forEach((row, index) => row.addEventListener("click", () => show(index)));
  const head = element("div", "row", element("span", "when", "frame \u00b7 time"),
    ...result.nodes.map((node) => element("span", "node", element("b", "", node.role), node.address)));
  const ladder = element("div", "ladder", head, ...rows);
  ladder.style.setProperty("--nodes", result.nodes.length);
  return {view: element("div", "call", ladder, pane), show, focus: (index) => { show(index); rows[index].focus(); }};
}

function findingView(finding, result, call) {
  const facts = element("dl");
  const add = (term, value) => facts.append(element("dt", "", term), element("dd", "", value));
  if (finding.arrow !== undefined) {
    const arrow = result.arrows[finding.arrow];
    const link = element("button", "link", `frame ${arrow.frame}, ${arrow.label}`);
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
    element("dl", "", ...Object.entries(msd.fields).flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]))));
}

function counterparts(results) {
  const cells = (tag, ...contents) => element("tr", "", ...contents.map((content) => element(tag, "", content)));
  const rows = results.flatMap((result) => (result.official ?? []).map((id) => ({id, result})))
    .sort((a, b) => a.id.localeCompare(b.id, "en", {numeric: true}))
    .map(({id, result}) => cells("td", id, report.official_versions[id.split(" ")[0]] ?? "", badge(result.verdict), result.id,
      result.not_observed.join(", ")));
  if (!rows.length) return [];
  return [element("details", "result", element("summary", "", `Counterparts of official cases (${rows.length})`), element("div", "",
    element("table", "", cells("th", "Official case", "Version", "Verdict", "Case", "Not observed"), ...rows)))];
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
  body.append(...result.msds.map(msdView));
  if (result.arrows.length) {
    body.append(call.view);
    call.show(open.find((f) => f.arrow !== undefined)?.arrow ?? 0);
  }
}

// A card's content is built when it is first opened.
function addCard(result, index) {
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
document.title = `soscheck: ${report.summary}`;
document.getElementById("head").append(
  element("h1", "", "IMS emergency call report"),
  element("p", "", badge(report.verdict), report.summary),
  ...report.errors.map((error) => element("p", "", badge("error"), error)),
  ...(report.fault ? [element("p", "faint", "Seeded fault: " + report.fault)] : []),
  ...report.inputs.map((input) => element("p", "faint",
    [`${input.file}: ${input.packets} packets, ${input.sip_messages} SIP messages`, ...input.warnings].join("; "))),
  ...counterparts(report.cases ?? []),
  search);
document.getElementById("foot").append(
  `soscheck ${report.version}. A pass says nothing about the radio, nor about audio or bearers unless a rule on them passed.`);
