// TypeDoc's reflections as TypeScript.
import { Comment, ReflectionKind as Kind, makeRecursiveVisitor } from 'typedoc';

/** Names the API's types `api.Span` and so on, because some of ours have the same names. */
const qualify = makeRecursiveVisitor({
  reference(type) {
    const { reflection } = type;
    const id = reflection ? reflection.project.getSymbolIdFromReflection(reflection) : type.symbolId;
    if (id?.packageName !== '@opentelemetry/api' || type.refersToTypeParameter) return;
    // TypeDoc writes out the API's default argument.
    const given = type.typeArguments?.map(typeOf).filter((argument) => argument !== 'any') ?? [];
    type.getTypeString = () => `api.${id.qualifiedName}${given.length > 0 ? `<${given.join(', ')}>` : ''}`;
  },
  reflection(type) {
    const { signatures, children = [] } = type.declaration;
    const text = signatures
      ? call(signatures[0], ' => ')
      : `{ ${children
          .flatMap(membersOf)
          .map(({ code }) => code)
          .join('; ')} }`;
    type.getTypeString = () => text;
  },
});

function typeOf(type) {
  type.visit(qualify);
  return type.toString();
}

const clause = (keyword, types) => (types?.[0] ? ` ${keyword} ${types.map(typeOf).join(', ')}` : '');

function generics({ typeParameters }) {
  const each = (parameter) =>
    parameter.name + clause('extends', [parameter.type]) + clause('=', [parameter.default]);
  return typeParameters?.length ? `<${typeParameters.map(each).join(', ')}>` : '';
}

function parameter({ name, flags, type, defaultValue }) {
  const optional = flags.isOptional || defaultValue !== undefined ? '?' : '';
  const label = name === '__namedParameters' ? 'options' : name.replace(/^_/, '');
  return `${flags.isRest ? '...' : ''}${label}${optional}: ${typeOf(type)}`;
}

const parameters = (signature) => `(${(signature.parameters ?? []).map(parameter).join(', ')})`;

export const call = (signature, arrow = ': ') =>
  generics(signature) + parameters(signature) + arrow + typeOf(signature.type);

/** TypeDoc copies an interface's comments to whatever implements or extends it. Once is enough. */
function ownCommentOf({ comment, parent }) {
  const origin = (parent.implementationOf ?? parent.overwrites)?.reflection;
  const summaryOf = (each) => Comment.combineDisplayParts(each?.summary);
  const isCopy = [origin, ...(origin?.signatures ?? [])].some(
    (each) => summaryOf(each?.comment) === summaryOf(comment),
  );
  return isCopy ? undefined : comment;
}

/** The `{ code, comment }` of a member, one for each overload. */
export function membersOf(member) {
  const { kind, flags, comment, signatures, getSignature } = member;
  const name =
    member.name.replace('[dispose]', '[Symbol.dispose]').replace('[toStringTag]', '[Symbol.toStringTag]') +
    (flags.isOptional ? '?' : '');
  if (kind === Kind.EnumMember) return [{ code: `${name} = ${typeOf(member.type)}`, comment }];
  if (getSignature)
    return [{ code: `readonly ${name}: ${typeOf(getSignature.type)}`, comment: getSignature.comment }];
  if (!signatures)
    return [{ code: `${flags.isReadonly ? 'readonly ' : ''}${name}: ${typeOf(member.type)}`, comment }];
  return signatures.map((signature) => ({
    code: name + (kind === Kind.Constructor ? parameters(signature) : call(signature)),
    comment: ownCommentOf(signature),
  }));
}

/** The first line of a class, an interface, an enum or a type alias. */
export function headOf(declaration) {
  const { kind, type, extendedTypes, implementedTypes } = declaration;
  const name = declaration.name + generics(declaration);
  if (kind === Kind.TypeAlias) return `type ${name}${clause('=', [type])}`;
  const keyword = { [Kind.Class]: 'class', [Kind.Interface]: 'interface', [Kind.Enum]: 'enum' }[kind];
  if (!keyword) throw new Error(`${name} is a ${Kind[kind]}, which the reference cannot show yet`);
  return `${keyword} ${name}${clause('extends', extendedTypes)}${clause('implements', implementedTypes)}`;
}
