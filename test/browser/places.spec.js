import { profile, query, START } from '../support/profiles.js';
import { expect, test } from './support/test.js';

const frame = (name, line) => ({ call: '', file: `/app/${name}`, line, isVendor: false });
const through = (text, bindings, caller) =>
  query(text, bindings, { file: '/app/db.js', line: 5, trace: [frame('db.js', 5), caller] });

test('the handler, the steps and the routes link to the editor', async ({ openProfiles }) => {
  const place = { file: '/app/routes/links.js', line: 41 };
  const step = { start: START, duration: 100, kind: 'middleware', ...place };
  const panel = await openProfiles(
    profile({
      controller: 'create',
      handler: place,
      timelineData: [
        { ...step, description: 'auth', line: 12 },
        { ...step, description: 'routes/links.js:41' },
      ],
      routes: [{ method: 'POST', uri: '/links', action: 'create', ...place }],
    }),
  );
  const href = 'vscode://file/app/routes/links.js:41';
  await expect(panel.heading.getByRole('link')).toHaveAttribute('href', href);

  await panel.showTab('Timeline');
  await expect(panel.row('auth').getByRole('link')).toHaveText('links.js:12');
  await expect(panel.row('routes/links.js').getByRole('link')).toHaveText('routes/links.js:41');

  await panel.showTab('Routes');
  await expect(panel.row('/links').getByRole('link')).toHaveAttribute('href', href);
});

test('a finding and a query show the caller, the helper or the package', async ({
  openProfiles,
}) => {
  const library = { ...frame('node_modules/@acme/sessions/store.js', 9), isVendor: true };
  const queries = [
    query('select a from sessions', [], { line: 0, trace: [library] }),
    through('select a from books', [], frame('shelf.js', 10)),
    ...[1, 2, 3].map((id) =>
      through('select a from authors where id = $1', [id], frame('shelf.js', 12)),
    ),
  ];
  const panel = await openProfiles(profile({ queries }));
  await expect(panel.findings).toContainText('shelf.js:12through db.js:5');

  await panel.showTab('Database');
  await expect(panel.row('from books').getByRole('link')).toHaveText(['shelf.js:10', 'db.js:5']);
  await expect(panel.row('from sessions')).toContainText('@acme/sessions');
});

test('the log is in time order', async ({ openProfiles }) => {
  const entry = (message, after) => ({ message, level: 'info', time: START + after });
  const panel = await openProfiles(profile({ log: [entry('later', 0.2), entry('earlier', 0.1)] }));
  await panel.showTab('Log');
  await expect(panel.rows).toContainText(['earlier', 'later']);
});
