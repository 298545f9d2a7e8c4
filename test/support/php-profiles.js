// Profiles of a made-up lending library, in the shapes that Clockwork 5.3 for PHP sends.
const START = 1_790_000_000;

/** PHP's one array type, as Clockwork writes it. */
const array = (items) => ({ ...items, __type__: 'array' });

const from = (line, ms) => ({
  time: START + ms / 1000,
  file: null,
  line: null,
  trace: [
    {
      call: 'Logger->log()',
      file: '/var/www/vendor/acme/log/Logger.php',
      line: 12,
      isVendor: false,
    },
    {
      call: 'LoanController->index()',
      file: '/var/www/app/LoanController.php',
      line,
      isVendor: false,
    },
  ],
});

const query = (text, values, line, ms) => ({
  query: text,
  bindings: array(values),
  duration: '1.5',
  connection: 'mysql',
  model: null,
  tags: [],
  ...from(line, ms),
});

const BLANK = {
  version: 1,
  type: 'request',
  method: 'GET',
  headers: { Host: ['library.test'] },
  controller: null,
  getData: [],
  postData: [],
  requestData: '',
  sessionData: [],
  cookies: [],
  authenticatedUser: null,
  responseStatus: 200,
  responseDuration: 30,
  memoryUsage: 4194304,
  middleware: [],
  databaseQueries: [],
  databaseQueriesCount: 0,
  redisCommands: [],
  timelineData: [],
  log: [],
  userData: [],
  jobName: null,
  jobStatus: null,
  jobPayload: [],
  commandName: null,
  commandExitCode: null,
  parent: null,
};

export const loans = {
  ...BLANK,
  id: '1790000000-0000-11',
  time: START,
  uri: '/loans?due=today',
  url: 'http://library.test/loans?due=today',
  controller: 'LoanController@index',
  getData: { due: 'today' },
  sessionData: { shelves: array(['north', 'south']), fines: array({ 0: 'none', 2: 'late' }) },
  cookies: { branch: 'harbour' },
  authenticatedUser: { id: 4, username: 'clerk', email: 'clerk@library.test', name: null },
  databaseQueries: [
    query('select * from `loans` where `due` = ?', ['2026-09-21'], 20, 2),
    ...[5, 6, 7].map((id) => query('select * from `members` where `id` = ?', [id], 24, id * 2)),
  ],
  databaseQueriesCount: 4,
  databaseDuration: 6,
  redisCommands: [
    {
      command: 'sadd',
      parameters: array(['overdue', '5']),
      duration: 0.4,
      connection: 'default',
      ...from(30, 17),
    },
  ],
  cacheQueries: [
    {
      type: 'hit',
      key: 'hours',
      value: array({ opens: 9 }),
      duration: 0.2,
      expiration: null,
      ...from(31, 18),
    },
    { type: 'miss', key: 'holds', value: null, duration: 0.2, expiration: null, ...from(32, 19) },
    { type: 'write', key: 'holds', value: 3, duration: 0.3, expiration: 600, ...from(33, 20) },
  ],
  cacheReads: 2,
  cacheHits: 1,
  cacheWrites: 1,
  cacheDeletes: 0,
  modelsActions: [
    {
      model: 'App\\Loan',
      key: 9,
      action: 'updated',
      attributes: [],
      changes: { renewals: 2 },
      duration: 1,
      ...from(35, 21),
    },
  ],
  events: [
    {
      event: 'LoanRenewed',
      data: array({ loan: 9 }),
      duration: null,
      listeners: ['TellMember@handle'],
      ...from(36, 22),
    },
  ],
  notifications: [
    {
      type: 'mail',
      subject: 'Your loan is due',
      from: ['desk@library.test'],
      to: ['member@library.test'],
      content: '<h1>Due today</h1>',
      data: [],
      duration: 3,
      ...from(37, 23),
    },
  ],
  queueJobs: [
    {
      id: null,
      name: 'PrintSlips',
      queue: 'desk',
      connection: 'redis',
      data: array({ copies: 2 }),
      ...from(38, 26),
    },
  ],
  timelineData: [
    {
      description: 'Controller',
      start: START + 0.001,
      end: START + 0.027,
      duration: 26,
      color: 'blue',
      data: null,
    },
  ],
  log: [
    {
      message: 'Three loans are due',
      level: 'notice',
      context: array({}),
      exception: null,
      ...from(39, 26),
    },
  ],
  viewsData: [
    {
      description: 'Rendering a view',
      start: START + 0.027,
      end: START + 0.029,
      duration: 2,
      data: { name: 'loans.index', data: array({ ids: array([9, 10]) }) },
    },
  ],
  routes: [
    {
      method: 'GET, HEAD',
      uri: '/loans',
      action: 'LoanController@index',
      name: 'loans',
      middleware: ['web'],
    },
  ],
  userData: {
    desk: {
      0: { Waiting: 3, __meta: { showAs: 'counters' } },
      1: { 0: { Member: 'M-5', Fine: '0.40' }, __meta: { showAs: 'table', title: 'Fines' } },
      __meta: { title: 'Front desk' },
    },
  },
};

const failure = (type, message, previous) => ({
  type,
  message,
  code: 0,
  file: '/var/www/app/Renewal.php',
  line: 17,
  trace: [],
  previous,
});

export const renewal = {
  ...BLANK,
  id: '1790000001-0000-12',
  time: START + 1,
  uri: '/renew',
  url: 'http://library.test/renew',
  responseStatus: 500,
  log: [
    {
      message: 'No renewal',
      level: 'error',
      context: array({}),
      exception: failure(
        'DomainException',
        'No renewal',
        failure('PDOException', 'Deadlock', null),
      ),
      ...from(50, 1010),
    },
  ],
};
