const BUILT_IN = /\brequire\("(node:[\w/]+)"\)/g;
const OWN_URL = /\brequire\("url"\)\.pathToFileURL\(__filename\)\.href/g;
const IS_COMMONJS = 'typeof __filename === "string"';

/**
 * A bundler plugin for CommonJS that an app's own bundler may put into an ES module. esbuild gives such
 * code no `__filename`, and no `require` for Node's modules. Under Jest, `require` must stay: its
 * `node:module` is the one that knows the test's libraries.
 */
export function bundleableCommonJs() {
  return {
    name: 'bundleable-commonjs',
    renderChunk: (code) =>
      code
        .replace(BUILT_IN, `(${IS_COMMONJS} ? $& : process.getBuiltinModule("$1"))`)
        .replace(OWN_URL, `(${IS_COMMONJS} ? $& : "")`),
  };
}
