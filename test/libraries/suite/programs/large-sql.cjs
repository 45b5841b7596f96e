// The large operations of any SQL client. `query(sql, values)` sends one, and `mark` is its first placeholder.
module.exports = async (query, mark, failing) => {
  await query('create temporary table analytics_events (size int)');
  return {
    literal: (text) => query(`insert into analytics_events values (length('${text}'))`),
    parameter: (text) => query(`insert into analytics_events values (length(${mark}))`, [text]),
    'short statement cut from a large text': (text) =>
      query(`select 1 from analytics_events; ${text}`.slice(0, 30)),
    'failing parameter': (text) => query(failing, [text]),
    'failing literal': (text) => query(failing.replace(mark, `'${text}'`)),
  };
};
