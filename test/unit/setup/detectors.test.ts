import fs from 'node:fs';
import { expect, test, vi } from 'vitest';
import { detect, detectFromEnv } from '../../../src/setup/detectors.ts';

const ID = '0123456789abcdef'.repeat(4);
const mount = (from, at) => `650 631 254:1 ${from} ${at} rw,relatime - ext4 /dev/vda1 rw\n`;

test.each([
  ['Docker', `2:cpu:/\n1:name=systemd:/docker/${ID}\n`, '', ID],
  ['systemd', `0::/system.slice/docker-${ID}.scope\n`, '', ID],
  ['containerd', `1:cpu:/system.slice/containerd.service/kubepods-pod1.slice:cri-containerd:${ID}\n`, '', ID],
  ['CRI-O', `1:cpu:/kubepods.slice/kubepods-pod1.slice/crio-${ID}.scope\n`, '', ID],
  ['Docker on cgroup v2', '0::/\n', mount(`/var/lib/docker/containers/${ID}/hostname`, '/etc/hostname'), ID],
  ['Podman', '0::/\n', mount(`/containers/overlay-containers/${ID}/userdata/hostname`, '/etc/hostname'), ID],
  [
    'a host that runs containers',
    '0::/user.slice\n',
    mount('/', `/var/lib/docker/containers/${ID}/mounts/shm`),
    undefined,
  ],
  ['a system without those files', undefined, undefined, undefined],
])('the container id under %s', (_runtime, cgroup, mountinfo, id) => {
  const files = { '/proc/self/cgroup': cgroup, '/proc/self/mountinfo': mountinfo };
  vi.spyOn(fs, 'readFileSync').mockImplementation((file) => files[file] ?? fs.statSync('/no such file'));
  expect(detect(['container'])).toEqual({ 'container.id': id });
});

test('on Lambda the function names the service, unless a variable does', () => {
  expect(detectFromEnv()).not.toHaveProperty(['cloud.provider']);
  const variables = {
    FUNCTION_NAME: 'resize',
    FUNCTION_VERSION: '7',
    FUNCTION_MEMORY_SIZE: '128',
    LOG_GROUP_NAME: 'g',
  };
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(`AWS_LAMBDA_${name}`, value);
  vi.stubEnv('AWS_REGION', 'eu-west-1');
  expect(detectFromEnv()).toMatchObject({
    'service.name': 'resize',
    'cloud.platform': 'aws_lambda',
    'cloud.region': 'eu-west-1',
    'faas.name': 'resize',
    'faas.version': '7',
    'faas.max_memory': 134_217_728,
    'aws.log.group.names': ['g'],
  });
  vi.stubEnv('OTEL_RESOURCE_ATTRIBUTES', 'service.name=given');
  expect(detectFromEnv()['service.name']).toBe('given');
});

test('service gives the name, and a UUID', () => {
  vi.stubEnv('OTEL_NODE_RESOURCE_DETECTORS', 'service');
  vi.stubEnv('OTEL_SERVICE_NAME', 'shop');
  expect(detectFromEnv()).toEqual({
    'service.name': 'shop',
    'service.instance.id': expect.stringMatching(
      /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/,
    ),
  });
});
