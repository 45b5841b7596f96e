module.exports = {
  serveAdminPanel: false,
  ai: { enabled: false },
  auth: { secret: 'planted-admin-secret' },
  apiToken: { salt: 'planted-api-salt' },
  transfer: { token: { salt: 'planted-transfer-salt' } },
  secrets: { encryptionKey: 'planted-encryption-key' },
};
