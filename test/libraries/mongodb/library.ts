import type { Library } from '../suite/description.ts';

export default {
  servers: ['mongodb'],
  expected({ atLeast, ports }) {
    const command = (name, text) => ({
      'db.system.name': 'mongodb',
      'db.namespace': 'test',
      'db.collection.name': 'orders',
      'db.operation.name': name,
      'db.query.text': text,
      'server.address': '127.0.0.1',
      'server.port': ports.mongodb,
    });
    return {
      // Version 8 needs a later Node than most set-ups have.
      minimumNode: atLeast('8') ? 24 : 20,
      everySetup: atLeast('7') && !atLeast('8'),
      notIn: { bundle: "the driver's exports do not lead to its connections" },
      trees: {
        find: ['find orders'],
        'values of every type': ['insert orders'],
        duplicate: ['insert orders!'],
        'duplicate in a batch': ['insert orders!'],
        ...(atLeast('7') && {
          'bulk write': ['bulkWrite orders'],
          'duplicate in a bulk write': ['bulkWrite orders!'],
        }),
        'masked above': ['caller!', '  insert orders!'],
        'refused command': ['findAndModify orders!'],
        'write concern': ['insert orders!'],
        cursor: ['find orders', 'getMore orders', 'in loop', 'in loop', 'in loop'],
        'dropped cursor': ['find orders', 'killCursors orders'],
        callback: ['find orders', 'in callback'],
        transaction: ['commitTransaction', 'delete orders'],
        'failing transaction': ['abortTransaction!', 'insert orders!'],
        'change stream': ['aggregate orders', 'insert orders'],
        authentication: ['createUser', 'ping'],
      },
      attributes: {
        find: command('find', '{"find":"?","filter":{"name":"?","total":{"$in":["?"]}}}'),
        'values of every type': {
          ...command(
            'insert',
            '{"insert":"?","documents":[{"id":"?","at":"?","bytes":"?","like":"?","_id":"?"}],"ordered":"?"}',
          ),
          'db.operation.batch.size': 2,
        },
      },
      failures: {
        duplicate: ['11000', '11000', 'index: _id_ dup key: ?'],
        'duplicate in a batch': ['11000', '11000', 'dup key: ?'],
        ...(atLeast('7') && { 'duplicate in a bulk write': ['11000', '11000', 'dup key: ?'] }),
        'refused command': ['14', '14', 'non-numeric argument: ?'],
        'write concern': ['100', '100', 'Not enough data-bearing nodes'],
      },
      quotesSecret: 'duplicate',
      outsideTraces: ['insert orders'],
      routes: {
        commands: (tag) => [
          `{"distinct":"?","key":"?","query":{"${tag}":"?"}}`,
          tag,
          `{"find":"?","filter":{"${tag}":"?"}}`,
        ],
      },
      whileDown: 'either',
      mishaps: { 'an unhandled rejection': 'no such command' },
      official: atLeast('8')
        ? { idle: true }
        : {
            scope: '@opentelemetry/instrumentation-mongodb',
            scenario: 'find',
            comparedKeys: ['db.system.name', 'db.collection.name'],
            compared: { 'refused command': { 'db.collection.name': { ours: 'orders', theirs: '$cmd' } } },
          },
    };
  },
} satisfies Library;
