// What the users of Parse Server do, on any database. Every value that they send has `planted` in it.
import { randomBytes } from 'node:crypto';
import { APP_ID, MASTER_KEY } from './command.mjs';

/** At four requests each, they need more than the ten connections of Parse Server's pool. */
export const USERS = ['Ann', 'Bob', 'Cyd', 'Dan'];
export const PLANTED_NUMBER = 7355608123;

/** Each user has a class, and so a table, of their own, by which a statement shows whose it is. */
export const classOf = (user) => `Notes${user}`;

const MASTER = { 'x-parse-master-key': MASTER_KEY };

/** Gives each request with its ids and its answer, and each user's `objectId` and `sessionToken`. */
export async function visit(origin) {
  const requests = [];
  const accounts = {};

  async function send(kind, user, path, body, headers = {}) {
    const [traceId, spanId] = [16, 8].map((size) => randomBytes(size).toString('hex'));
    const response = await fetch(origin + path, {
      method: 'POST',
      body: JSON.stringify(body),
      headers: {
        traceparent: `00-${traceId}-${spanId}-01`,
        'content-type': 'application/json',
        'x-parse-application-id': APP_ID,
        ...(accounts[user] && { 'x-parse-session-token': accounts[user].sessionToken }),
        ...headers,
      },
    });
    const answer = await response.json();
    requests.push({ kind, user, traceId, spanId, status: response.status, answer });
    return answer;
  }

  const graphql = (kind, user, query, variables = {}) => send(kind, user, '/graphql', { query, variables });
  const login = (user) => ({ username: `planted-name-${user}`, password: `planted-password-${user}` });
  const note = (user) => ({ text: `planted-text-${user}'s`, amount: PLANTED_NUMBER });
  const fields = { text: { type: 'String' }, amount: { type: 'Number' } };
  const notes = (user) => `/parse/classes/${classOf(user)}`;

  const defineClass = (user) => send('define', user, `/parse/schemas/${classOf(user)}`, { fields }, MASTER);
  const signUp = async (user) => {
    accounts[user] = await send('signUp', user, '/parse/users', login(user));
  };
  const create = (user) => send('create', user, notes(user), note(user));
  const query = (user) => send('query', user, notes(user), { _method: 'GET', where: note(user) });
  const mutate = (user) =>
    graphql(
      'mutate',
      user,
      `mutation Add${user}($text: String) {
        create${classOf(user)}(input: { fields: { text: $text, amount: ${PLANTED_NUMBER} } }) { clientMutationId }
      }`,
      { text: note(user).text },
    );
  const find = (user) =>
    graphql(
      'find',
      user,
      `query Find${user} {
        notes${user}s(where: { text: { equalTo: "${note(user).text}" } }) { edges { node { text } } }
      }`,
    );
  // The database refuses this pattern.
  const failQuery = (user) =>
    send('failQuery', user, notes(user), { _method: 'GET', where: { text: { $regex: 'planted(' } } });
  const failFind = (user) =>
    graphql('failFind', user, `query Miss${user} { notes${user}(id: "planted-id") { text } }`);

  for (const user of USERS) await defineClass(user);
  await Promise.all(USERS.map(signUp));
  // These arrive together while the sessions are not cached and the GraphQL schema is not built.
  await Promise.all(USERS.flatMap((user) => [create(user), mutate(user)]));
  await Promise.all(USERS.flatMap((user) => [query(user), find(user), failQuery(user), failFind(user)]));
  return { requests, accounts };
}
