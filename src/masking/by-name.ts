// Errors that hold values, and that a library makes outside its operations, so that we never see them thrown.
import { safeGet } from '../runtime/safe-get.js';
import { messageOf } from '../runtime/text.js';
import { describeFailure, type Failure } from './failure.js';
import { maskMessage } from './message.js';

function failureOf(error: unknown, masked: string): Failure {
  return describeFailure(messageOf(error), masked, undefined);
}

export function failuresByName(error: object): Failure[] {
  const name = safeGet(error, 'name');
  // MongoDB's driver makes these from a reply, after the command's span has ended.
  if (name === 'MongoServerError' || name === 'MongoBulkWriteError')
    return [failureOf(error, maskMessage(messageOf(error)))];
  // The AI SDK's have a model's whole answer, and as their cause the parser's error, with parts of it.
  if (name === 'AI_JSONParseError' || name === 'AI_TypeValidationError')
    return [error, safeGet(error, 'cause')].flatMap((one) => (one ? failureOf(one, '?') : []));
  return [];
}
