/** The AWS SDK's calls are recorded as any other. Only its client knows their service and operation. */
import {
  captureCallSite,
  type Collector,
  contain,
  currentScope,
  defineCollector,
  nameCalls,
  patch,
  runInScope,
  withMark,
} from '../../kit.ts';

interface Client {
  config: { serviceId?: string };
  send(this: Client, command: object, ...rest: unknown[]): unknown;
}

export const awsSdk: Collector = defineCollector({
  package: '@smithy/core',
  versions: '>=3.43 <4',
  onlyMarks: true,
  files: { 'dist-cjs/submodules/client/index.js': watchClients },
  // The class was in a package of its own before.
  dependencies: { '@smithy/smithy-client': { files: { 'dist-cjs/index.js': watchClients } } },
});

function watchClients({ Client }: { Client: { prototype: Client } }): void {
  patch(Client.prototype, 'send', (send) => {
    return function (...args) {
      const scope = currentScope();
      if (!scope) return send.apply(this, args);
      const mark = captureCallSite(scope.mark);
      mark.enclosesUserCode = true;
      contain('A call of the AWS SDK', () => {
        const name = args[0].constructor.name.replace(/^_|Command$/g, '');
        nameCalls(mark, `${this.config.serviceId ?? 'AWS'} ${name}`);
      });
      return runInScope(withMark(scope, mark), send, this, args);
    };
  });
}
