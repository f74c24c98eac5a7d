// Reads a JSON list of formulas, and writes for each what every typesetter shows, or its error.
const katex = require("katex");
const { mathjax } = require("mathjax-full/js/mathjax.js");
const { TeX } = require("mathjax-full/js/input/tex.js");
const { AllPackages } = require("mathjax-full/js/input/tex/AllPackages.js");
const { liteAdaptor } = require("mathjax-full/js/adaptors/liteAdaptor.js");
const { RegisterHTMLHandler } = require("mathjax-full/js/handlers/html.js");
const { STATE } = require("mathjax-full/js/core/MathItem.js");
const { SerializedMmlVisitor } = require("mathjax-full/js/core/MmlTree/SerializedMmlVisitor.js");

RegisterHTMLHandler(liteAdaptor());
console.warn = () => {}; // KaTeX mentions each letter that it leaves to the browser's fonts

function mathjaxWith(packages) {
  const input = new TeX({
    packages: packages.filter((name) => !["noerrors", "noundefined", "bussproofs"].includes(name)),
    inlineMath: [["$", "$"]],
    formatError: (_, error) => { throw error; },
  });
  const page = mathjax.document("", { InputJax: input });
  return (text) => {
    const [found, ...more] = input.findMath([text]);
    if (more.length || found.end.n !== text.length) throw new Error("the formula ends early");
    return new SerializedMmlVisitor().visitTree(page.convert(found.math, { end: STATE.CONVERT }));
  };
}

const typesetters = {
  "MathJax": mathjaxWith(["base", "ams"]),
  "MathJax with every extension": mathjaxWith(AllPackages),
  "KaTeX": (text) =>
    katex
      .renderToString(text.replace(/^(\$\$?)(.*)\1$/s, "$2"), { output: "mathml", strict: false })
      .replace(/<annotation.*<\/annotation>/s, ""),
};

function attempt(typeset, text) {
  try {
    return { mathml: typeset(text) };
  } catch (error) {
    return { error: error.message };
  }
}

const formulas = JSON.parse(require("fs").readFileSync(0, "utf8"));
const results = Object.entries(typesetters).map(([name, typeset]) => [
  name,
  formulas.map((text) => attempt(typeset, text)),
]);
process.stdout.write(JSON.stringify(Object.fromEntries(results)));
