/** How numbers, lists and ranges are typed into the form. The server judges the values. */

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const POWER = /^10\^([+-]?\d+)$/;
const RANGE = /([^\s;]+) to (\S+?),? (step|count) (\S+?)( log)?(?=[,;]? |;|,?$)/gi;

const EXAMPLES = "“0.1 to 2 step 0.1” or “1e3 to 1e6 count 7 log”";

/** @param {string} text */
export function readNumber(text) {
  const clean = text.trim().replace("−", "-").replace(POWER, "1e$1");
  if (/^-?\d+(,\d+)+$|^0\d\d$/.test(clean)) {
    throw new SyntaxError(
      `“${clean}” is ambiguous. Decimals take a point, thousands no comma or space, and lists a space after each comma.`,
    );
  }
  if (NUMBER.test(clean) && Number.isFinite(Number(clean))) return Number(clean);
  throw new SyntaxError(`“${clean}” is not a number. Write one like 0.3, 5000 or 1e5.`);
}

/** A comma between bare digits may be a decimal comma, so it does not separate. @param {string} text */
export const readList = (text) =>
  text
    .split(/\s*;\s*|,?\s+|,$/)
    .filter(Boolean)
    .flatMap((word) => (/^-?[\d,]+$/.test(word) ? word : word.split(",").filter(Boolean)))
    .map(readNumber);

/** Numbers between ranges. @param {string} text */
function readPlain(text) {
  if (/\bto\b|\.\.|…|:/i.test(text)) throw new SyntaxError(`Write a range like ${EXAMPLES}.`);
  return readList(text);
}

/** One number, a range, or a list of numbers and ranges. @param {string} text */
export function readGrid(text) {
  const clean = text.trim().replace(/\s+/g, " ");
  const list = [];
  let end = 0;
  for (const range of clean.matchAll(RANGE)) {
    const [whole, from, to, spacing, amount, log] = range;
    list.push(...readPlain(clean.slice(end, range.index)), {
      from: readNumber(from),
      to: readNumber(to),
      [spacing.toLowerCase()]: readNumber(amount),
      ...(log && { scale: "log" }),
    });
    end = range.index + whole.length;
  }
  list.push(...readPlain(clean.slice(end)));
  return list.length === 1 ? list[0] : list;
}

/** @param {string} text */
export const splitTags = (text) => [
  ...new Set(
    text
      .split(",")
      .map((tag) => tag.trim())
      .filter(Boolean),
  ),
];

/** A request's value as it would be typed. @param {any} value @returns {string} */
export function toText(value) {
  if (value == null) return "";
  if (Array.isArray(value)) return value.map(toText).join(", ");
  if (typeof value === "object") {
    const spacing = value.step == null ? `count ${value.count}` : `step ${toText(value.step)}`;
    return `${toText(value.from)} to ${toText(value.to)} ${spacing}${value.scale === "log" ? " log" : ""}`;
  }
  const round = typeof value === "number" && /^\d0{4,}$/.test(String(value));
  return round ? value.toExponential().replace("+", "") : String(value);
}

/** The line that sends a request from a POSIX shell.
 * @param {unknown} request @param {string} url @param {boolean} signedIn the token itself is never shown */
export function curlLine(request, url, signedIn) {
  const quoted = (/** @type {string} */ text) => `'${text.replaceAll("'", "'\\''")}'`;
  const header = signedIn ? ' -H "Authorization: Bearer $PFSS_TOKEN"' : "";
  return `curl${header} -d ${quoted(JSON.stringify(request))} ${quoted(url)}`;
}
