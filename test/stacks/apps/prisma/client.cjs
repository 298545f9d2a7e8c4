// Version 4.7.1 has the real native engine. Those of 5 and 6 are not on npm, but their clients can
// run the same engine as WebAssembly.
const { readFileSync } = require('node:fs');

const { VERSION, KITES_URL } = process.env;

function withWebAssembly() {
  const runtime = `prisma-client${VERSION}/runtime`;
  const engine = `${runtime}/query_engine_bg.postgresql`;
  const bytes =
    VERSION === '5'
      ? readFileSync(require.resolve(`${engine}.js`).replace(/js$/, 'wasm'))
      : Buffer.from(require(`${engine}.wasm-base64.js`).wasm, 'base64');
  const fields = Object.entries({ id: 'Int', name: 'String', password: 'String' });
  const Client = require(`${runtime}/library.js`).getPrismaClient({
    generator: { config: { engineType: 'library' }, previewFeatures: ['driverAdapters'] },
    inlineSchema: readFileSync('schema.prisma', 'utf8').replace(
      /output .*/,
      'previewFeatures = ["driverAdapters"]',
    ),
    runtimeDataModel: {
      models: { Kite: { fields: fields.map(([name, type]) => ({ name, type, kind: 'scalar' })) } },
      enums: {},
      types: {},
    },
    engineWasm: {
      getRuntime: () => require(`${engine}.js`),
      getQueryEngineWasmModule: () => new WebAssembly.Module(bytes),
    },
    activeProvider: 'postgresql',
    datasourceNames: ['db'],
    inlineDatasources: {},
    relativeEnvPaths: {},
    relativePath: '.',
    dirname: __dirname,
    copyEngine: true,
  });
  const { PrismaPg } = require(`prisma-adapter${VERSION}`);
  const options = { connectionString: KITES_URL, allowExitOnIdle: true };
  const pool = VERSION === '5' ? new (require('pg').Pool)(options) : options;
  return new Client({ adapter: new PrismaPg(pool) });
}

module.exports = VERSION === '4' ? new (require('./generated').PrismaClient)() : withWebAssembly();
