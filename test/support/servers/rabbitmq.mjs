import { findProgram, freePort, LOOPBACK, startServer } from '../server-process.mjs';

/** Erlang's port mapper. Left to itself, RabbitMQ starts one that listens everywhere and outlives it. */
function startPortMapper() {
  const epmd = findProgram('epmd', 'rabbitmq-server');
  return startServer({
    name: 'epmd',
    serve: (_folder, port) => [epmd, '-d', '-d', '-address', LOOPBACK, '-port', `${port}`],
    readyText: 'entering the main',
    stopSignal: 'SIGKILL',
  });
}

function variablesOf(folder, ports) {
  return Object.entries({
    HOME: folder,
    ERL_EPMD_PORT: ports.mapper,
    ERL_AFLAGS: `-start_epmd false -kernel inet_dist_use_interface {${LOOPBACK.replaceAll('.', ',')}}`,
    RABBITMQ_NODENAME: 'rabbit@localhost',
    RABBITMQ_NODE_IP_ADDRESS: LOOPBACK,
    RABBITMQ_NODE_PORT: ports.amqp,
    RABBITMQ_DIST_PORT: ports.distribution,
    RABBITMQ_MNESIA_BASE: folder,
    RABBITMQ_LOG_BASE: folder,
    // None of these files exists, so the machine's own settings and plugins stay out.
    RABBITMQ_CONF_ENV_FILE: `${folder}/env.conf`,
    RABBITMQ_CONFIG_FILE: `${folder}/rabbitmq.conf`,
    RABBITMQ_ENABLED_PLUGINS_FILE: `${folder}/plugins`,
    // Idle schedulers would spin, and take a core from the tests.
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: '+sbwt none +sbwtdcpu none +sbwtdio none',
    // With this the script becomes the server, and so a signal reaches that.
    RUNNING_UNDER_SYSTEMD: true,
  }).map(([name, value]) => `${name}=${value}`);
}

/** The user and password are `guest`. */
export async function start() {
  // The program on the PATH changes to the system's account.
  const rabbitmq = findProgram('rabbitmq-server', 'rabbitmq-server', ['/usr/lib/rabbitmq/bin']);
  const mapper = await startPortMapper();
  try {
    const ports = { mapper: mapper.port, distribution: await freePort() };
    const server = await startServer({
      name: 'rabbitmq',
      serve: (folder, amqp) => ['env', ...variablesOf(folder, { ...ports, amqp }), rabbitmq],
      readyText: 'completed with',
      startLimitMillis: 180_000,
      stopSignal: 'SIGKILL',
    });
    return { ...server, stop: () => server.stop().finally(mapper.stop) };
  } catch (error) {
    await mapper.stop();
    throw error;
  }
}
