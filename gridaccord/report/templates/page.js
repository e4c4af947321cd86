// Sorting, filtering, narrowing and tips. The page is whole without this, and users' text is only ever set as text.
(() => {
  "use strict";
  const HOUR = 3600e3;
  const FEWEST_ROWS_FILTERED = 9;
  const collator = new Intl.Collator(undefined, { numeric: true });
  const count = (number) => number.toLocaleString("en");

  function make(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  function matcher(query) {
    const words = query.toLowerCase().split(/\s+/).filter(Boolean);
    return (text) => words.every((word) => text.toLowerCase().includes(word));
  }

  // Blank cells come last in both directions.
  function sortBy(table, heading) {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const keyed = [...table.tBodies[0].rows].map((row) => {
      const text = row.cells[heading.cellIndex].textContent;
      return { row, text, number: Number(text.replace(/[,%]/g, "")) };
    });
    const numeric = heading.classList.contains("number") && !keyed.some(({ number }) => Number.isNaN(number));
    const order = (a, b) => (numeric ? a.number - b.number : collator.compare(a.text, b.text));
    keyed.sort((a, b) => !a.text - !b.text || sign * order(a, b));
    table.tBodies[0].replaceChildren(); // taking rows out one by one is slow
    table.tBodies[0].append(...keyed.map(({ row }) => row));
    table.parentNode.scrollTop = 0;
  }

  function equipTable(table) {
    const rows = [...table.tBodies[0].rows];
    if (rows.length < 2) return;
    for (const heading of table.tHead.rows[0].cells) {
      // A real button would be left out of the headings that a printer repeats on each sheet.
      heading.append(make("span", { role: "button", tabIndex: 0 }, ...heading.childNodes));
      heading.onkeydown = ({ key }) => !["Enter", " "].includes(key) || (sortBy(table, heading), false);
      heading.onclick = () => sortBy(table, heading);
    }
    if (rows.length < FEWEST_ROWS_FILTERED) return;
    const told = make("output", {}, `${count(rows.length)} rows`);
    const field = make("input", { type: "search", placeholder: "Filter", ariaLabel: "Filter the rows" });
    field.oninput = () => {
      const matches = matcher(field.value);
      for (const row of rows) row.hidden = !matches([...row.cells].map((cell) => cell.textContent).join("\n"));
      const left = rows.filter((row) => !row.hidden).length;
      told.value = `${field.value ? `${count(left)} of ` : ""}${count(rows.length)} rows`;
    };
    table.parentNode.before(make("p", { className: "controls" }, field, told));
  }

  // Between periods and what the fields and the axis show: dates if the horizon has a start, and else numbers.
  function clockOf({ start, hours }) {
    if (!start) return { type: "number", first: String, last: String, tick: String, from: Number, to: Number };
    const zero = Date.parse(start);
    const stamp = (period, early = 0) => new Date(zero + (period - 1) * hours * HOUR - early).toISOString();
    const period = (moment) => Math.floor((moment - zero) / (hours * HOUR)) + 1;
    return {
      type: "date",
      first: (at) => stamp(at).slice(0, 10),
      last: (at) => stamp(at + 1, 1).slice(0, 10),
      tick: (at) => (hours % 24 ? stamp(at).slice(5, 16).replace("T", " ") : stamp(at).slice(0, 10)),
      from: (day) => period(Date.parse(day)),
      to: (day) => period(Date.parse(day) + 24 * HOUR - 1),
    };
  }

  function ticksOf(clock, first, last) {
    const step = Math.ceil((last - first + 1) / 7);
    return Array.from({ length: Math.ceil((last - first + 1) / step) }, (_, n) => {
      const tick = make("span", {}, clock.tick(first + n * step));
      tick.style.setProperty("--at", first + n * step);
      return tick;
    });
  }

  function equipLanes(figure) {
    const clock = clockOf(figure.dataset);
    const [least, most] = [Number(figure.dataset.first), Number(figure.dataset.last)];
    const axis = figure.querySelector(".axis div");
    const wholeAxis = [...axis.children];
    const lanes = [...figure.querySelectorAll("[data-asset]")].map((lane) => ({
      lane,
      jobs: [...lane.querySelectorAll("[data-job]")].map((bar) => ({ bar, ...bar.dataset })),
    }));
    const all = lanes.flatMap(({ jobs }) => jobs);
    const owners = [...new Set(all.map(({ owner }) => owner))].sort(collator.compare);
    const owner = make("select", {}, new Option("All"), ...owners.map((name) => new Option(name)));
    const asset = make("input", { type: "search" });
    const range = { type: clock.type, min: clock.first(least), max: clock.last(most) };
    const from = make("input", { ...range, value: range.min });
    const to = make("input", { ...range, value: range.max });
    const told = make("output");
    const within = (period) => Math.min(Math.max(Math.round(period), least), most);

    function narrow() {
      const first = from.value ? within(clock.from(from.value)) : least;
      const last = Math.max(to.value ? within(clock.to(to.value)) : most, first);
      const whole = first === least && last === most;
      const [matches, party, shown] = [matcher(asset.value), owners[owner.selectedIndex - 1], new Set()];
      for (const { lane, jobs } of lanes) {
        const wanted = jobs.filter((job) => {
          const fits = (party ?? job.owner) === job.owner && matches(`${lane.dataset.asset}\n${job.job}`);
          job.bar.classList.toggle("faint", !fits);
          return fits && job.first <= last && job.last >= first;
        });
        lane.hidden = !wanted.length && (!whole || party !== undefined || !matches(lane.dataset.asset));
        wanted.forEach(({ job }) => shown.add(job));
      }
      figure.style.setProperty("--from", first);
      figure.style.setProperty("--span", last - first + 1);
      axis.replaceChildren(...(whole ? wholeAxis : ticksOf(clock, first, last)));
      told.value = `${count(shown.size)} of ${count(new Set(all.map(({ job }) => job)).size)} jobs`;
    }

    const fields = Object.entries({ Owner: owner, "Asset or job": asset, From: from, To: to });
    const labels = fields.map(([name, field]) => make("label", {}, name, Object.assign(field, { ariaLabel: name })));
    figure.prepend(make("p", { className: "controls", oninput: narrow }, ...labels, told));
    narrow();
  }

  // A title shows only after a pause, and never on a touch screen, so its text moves to a tip that shows at once.
  const tip = make("div", { className: "page tip", role: "tooltip", hidden: true });
  let pointer = { clientX: -1, clientY: -1 };
  function showTip(target) {
    const bar = target?.closest?.(".lane i, .tipped");
    const title = bar?.querySelector("title");
    if (bar) bar.dataset.tip ??= title?.textContent ?? bar.title;
    title?.remove();
    bar?.removeAttribute("title");
    tip.hidden = !bar;
    if (!bar) return;
    tip.textContent = bar.dataset.tip;
    const below = pointer.clientY + 16 + tip.offsetHeight < innerHeight;
    tip.style.left = `${Math.max(Math.min(pointer.clientX + 12, innerWidth - tip.offsetWidth - 20), 0)}px`;
    tip.style.top = `${Math.max(pointer.clientY + (below ? 16 : -8 - tip.offsetHeight), 0)}px`;
  }

  const equipped = new WeakSet();
  function equip() {
    for (const part of document.querySelectorAll(".page .scroll > table, .page .lanes")) {
      if (!equipped.has(part)) (part.tagName === "TABLE" ? equipTable : equipLanes)(part);
      equipped.add(part);
    }
  }

  document.body.append(tip);
  for (const type of ["pointermove", "pointerdown"]) {
    document.addEventListener(type, (event) => showTip((pointer = event).target));
  }
  document.addEventListener("scroll", () => showTip(document.elementFromPoint(pointer.clientX, pointer.clientY)), true);
  equip();
  new MutationObserver(equip).observe(document.body, { childList: true, subtree: true }); // the live view redraws
})();
