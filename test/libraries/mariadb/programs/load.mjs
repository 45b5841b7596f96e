export * as mariadb from 'mariadb';
export * as withCallbacks from 'mariadb/callback';
