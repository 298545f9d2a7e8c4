import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startApp } from '../support/app.js';

const M = '[masked]';
const leaks = (profile) => JSON.stringify(profile).match(/.{0,40}SECRET.{0,20}/g);

function serve(framework) {
  const running = {};
  beforeAll(async () => {
    Object.assign(running, await startApp('secrets/routes.js', { args: [framework] }));
  });
  afterAll(() => running.stop());
  return running;
}

describe.each(['express', 'express4', 'fastify', 'koa', 'hono', 'nest'])('under %s', (name) => {
  const app = serve(name);

  test.each([
    ['/reset/SECRET%20a%2Fb?page=2', `/reset/${M}?page=2`],
    ['/reset/res', `/reset/${M}`],
    ['/files/SECRET-1/cover', `/files/${M}/cover`],
    ['/invites/SECRET-2/accept', `/invites/${M}/accept`],
    ['/settings/theme-1', '/settings/theme-1'],
  ])('%s is stored as %s', async (path, uri) => {
    const headers = { referer: 'http://localhost/reset/SECRET-last' };
    const { profile } = await app.visit(path, { headers });
    expect(profile).toMatchObject({ uri, url: app.url + uri, responseStatus: 200 });
    expect(leaks(profile)).toBeNull();
  });

  test('a request that is still running has its parameter masked', async () => {
    const response = await fetch(`${app.url}/reset/word?hold`);
    const profile = await app.debug(response.headers.get('x-clockwork-id'));
    await response.body.cancel();
    expect(profile).toMatchObject({ pending: true, uri: `/reset/${M}?hold` });
  });
});

describe('a request', () => {
  const app = serve('express');
  const post = async (type, body) =>
    (await app.visit('/body', { method: 'POST', headers: { 'content-type': type }, body })).profile;

  test('that is refused before its route has its parameter masked', async () => {
    const { profile } = await app.visit('/reset/SECRET-1?refuse');
    expect(profile).toMatchObject({ uri: `/reset/${M}?refuse`, responseStatus: 401 });
  });

  test('has no secret in a URL that is its parameter', async () => {
    const query = new URLSearchParams({ a: '/in?token=SECRET-1&page=2', b: '/reset/SECRET-2' });
    const { profile } = await app.visit(`/nowhere?${query}`);
    expect(profile.getData).toEqual({ a: `/in?token=${M}&page=2`, b: `/reset/${M}` });
    expect(leaks(profile)).toBeNull();
  });

  test("has no secret in GraphQL's arguments, or in the variables given to them", async () => {
    const query = 'mutation($p: String, $u: ID) { in(user: $u, token: $p, password: "SECRET-1") }';
    const variables = { u: 'ada', p: 'SECRET' };
    const search = new URLSearchParams({ variables: JSON.stringify(variables), query });
    const profiles = [
      await post('application/json', JSON.stringify({ variables, query })),
      await post('application/json', JSON.stringify([{ variables, query }])),
      await post('application/json', JSON.stringify({ variables, query, z: 'z'.repeat(90_000) })),
      await post('application/graphql', query.replace('ID', 'ID = "ada"')),
      (await app.visit(`/nowhere?${search}`)).profile,
    ];
    for (const profile of profiles) {
      expect(leaks(profile)).toBeNull();
      expect(JSON.stringify(profile)).toMatch(/ada.*user: \$u, token: \$p/);
    }
  });

  const utf16 = (text) => Buffer.from(text, 'utf16le');
  describe.each([
    ['; charset=ISO-8859-1', 'Zürich', (text) => Buffer.from(text, 'latin1')],
    ['; charset=windows-1252', 'Zü€', (text) => Buffer.from(text.replace('€', '\x80'), 'latin1')],
    ['', 'Zü€', (text) => Buffer.from(`\ufeff${text}`)],
    ['; charset=utf-16', 'Zü€', (text) => utf16(`\ufeff${text}`)],
    ['; charset=utf-16be', 'Zü€', (text) => utf16(text).swap16()],
    ['; charset="utf-16le"', 'Zü€', utf16],
  ])('with a body in encoding %#%s', (charset, city, encode) => {
    const fields = { city, password: M };
    test.each([
      ['application/json', '{"city":"CITY","password":"éSECRET"}', { requestData: fields }],
      ['application/x-www-form-urlencoded', 'city=CITY&password=éSECRET', { postData: fields }],
      ['text/xml', '<a><city>CITY</city><password>éSECRET</password></a>'],
      ['text/plain', 'CITY, password: éSECRET'],
    ])('is read as %s', async (type, template, expected) => {
      const text = template.replace('CITY', city);
      expect(await post(type + charset, encode(text))).toMatchObject(
        expected ?? { requestData: text.replace('éSECRET', M) },
      );
    });
  });

  test("has a form's escapes read in its charset", async () => {
    const type = 'application/x-www-form-urlencoded; charset=iso-8859-1';
    const { postData } = await post(type, 'city=Z%FCrich+1%2B1%26&password=caf%E9');
    expect(postData).toEqual({ city: 'Zürich 1+1&', password: M });
  });

  test.each([
    ['image/png', Buffer.from([0x89, 0x50, 0xff])],
    ['text/plain', Buffer.from('Zürich, password: SECRET', 'latin1')],
    ['application/json', utf16('\ufeff{"password":"SECRET"}')],
    ['application/json; charset=utf-16', utf16('\ufeff{"password":"SECRET"}').swap16()],
    ['text/plain; charset=no-such', Buffer.from('password: SECRET')],
  ])('keeps only the size of a %s that is not text in its charset', async (type, body) => {
    const size = body.length;
    const { requestData } = await post(type, body);
    expect(requestData).toEqual({ __type__: 'bytes', value: '', size, __omitted__: size });
  });

  test("shows an upload's name, type and size beside the form's fields", async () => {
    const body = new FormData();
    body.set('title', 'Zürich');
    body.append('photos', new Blob([Buffer.alloc(3e6, '-')], { type: 'image/png' }), 'a "b".png');
    body.append('photos', new Blob([]), 'empty');
    body.set('password', 'SECRET');
    const { profile } = await app.visit('/body', { method: 'POST', body });
    expect(profile.postData).toEqual({
      title: 'Zürich',
      photos: [
        { __class__: 'File', name: 'a "b".png', type: 'image/png', size: 3e6 },
        { __class__: 'File', name: 'empty', type: 'application/octet-stream', size: 0 },
      ],
      password: M,
    });
  });
});
