// Only `require` loads a module both at once and on demand, and bundlers follow it. So this file is
// CommonJS in every format of the package. Vite's dev server runs a linked package's files as ES modules,
// whatever their names, and there it exports nothing.
if (typeof exports === 'object') exports.loadCore = () => require('./core.cjs');
