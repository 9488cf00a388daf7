-- =============================================================================
-- Accounts, row-level security, keys and data
-- =============================================================================

CREATE TABLE accounts (
  id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
  slug text NOT NULL UNIQUE,
  name text NOT NULL,
  suspended boolean NOT NULL DEFAULT false,
  revision integer NOT NULL DEFAULT 1,
  settings jsonb NOT NULL DEFAULT '{}',
  limits jsonb NOT NULL DEFAULT '{}',
  created_at timestamptz(3) NOT NULL DEFAULT now()
);

-- Null when no account is set, and then no row matches.
CREATE FUNCTION current_account() RETURNS uuid LANGUAGE sql STABLE PARALLEL SAFE
RETURN nullif(current_setting('veilrun.account', true), '')::uuid;

-- It lasts until the transaction ends, so a pooled connection never carries an account over.
CREATE FUNCTION set_account(account uuid) RETURNS text LANGUAGE sql
RETURN set_config('veilrun.account', account::text, true);

-- FORCE makes the policy bind the table's owner too, which is the role that the server uses.
CREATE FUNCTION bind_to_account(account_table regclass) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', account_table);
  EXECUTE format('CREATE POLICY own_account ON %s USING (account_id = current_account())', account_table);
END $$;

CREATE TABLE sealed_columns (
  table_name text NOT NULL,
  column_name text NOT NULL,
  binding_sql text NOT NULL,
  PRIMARY KEY (table_name, column_name)
);

-- binding_sql is an expression over the row. It gives the text that the value was bound to when it was sealed.
CREATE FUNCTION declare_sealed(table_name text, column_name text, binding_sql text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  -- A slip fails here, and not in the middle of a rotation.
  EXECUTE format('SELECT (%s)::text, %I::bytea, account_id FROM %I LIMIT 0', binding_sql, column_name, table_name);
  INSERT INTO sealed_columns VALUES (table_name, column_name, binding_sql);
END $$;

CREATE TABLE master_key_state (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  active_id text NOT NULL,
  previous_id text
);

CREATE TABLE server_keys (
  purpose text PRIMARY KEY,
  master_id text NOT NULL,
  wrapped bytea NOT NULL
);

CREATE TABLE account_keys (
  account_id uuid NOT NULL,
  version integer NOT NULL,
  stage text NOT NULL CHECK (stage IN ('announced', 'resealing', 'settled')),
  master_id text NOT NULL,
  wrapped bytea NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  PRIMARY KEY (account_id, version)
);
SELECT bind_to_account('account_keys');

CREATE TABLE data_entries (
  id uuid PRIMARY KEY,
  account_id uuid NOT NULL,
  user_id uuid,
  key text NOT NULL,
  secret boolean NOT NULL,
  allowed_hosts text[] NOT NULL,
  sealed_value bytea NOT NULL,
  updated_at timestamptz(3) NOT NULL,
  UNIQUE NULLS NOT DISTINCT (account_id, user_id, key)
);
SELECT bind_to_account('data_entries');
-- With the flag in the binding, a secret whose flag is cleared in the table no longer opens.
SELECT declare_sealed('data_entries', 'sealed_value', $$'data_entries:' || id || ':' || secret$$);

-- =============================================================================
-- The audit log
-- =============================================================================

-- One append takes one number, and its events count up from it. The step leaves room for the largest append.
CREATE SEQUENCE audit_seq INCREMENT BY 1048576;

CREATE TABLE audit_events (
  account_id uuid NOT NULL,
  -- A UUIDv7 made from `at`, so that the primary key is also the index by time.
  id uuid NOT NULL,
  -- The order of writing, which holds even when the clocks of two servers disagree.
  seq bigint NOT NULL,
  at timestamptz(3) NOT NULL,
  action text NOT NULL,
  actor_type text NOT NULL,
  actor_id text,
  address text,
  target text,
  run_id uuid,
  agent_id text,
  subject_user_id text,
  step text,
  secret_uses json,
  payload_digest bytea NOT NULL,
  salt uuid,
  dropped_by uuid,
  -- JSON as text: jsonb refuses NUL and would not give back the bytes that the digest covers.
  payload text,
  PRIMARY KEY (account_id, id)
);
CREATE INDEX audit_events_by_run ON audit_events (account_id, run_id, seq) WHERE run_id IS NOT NULL;
CREATE INDEX audit_events_by_agent ON audit_events (account_id, agent_id, id) WHERE agent_id IS NOT NULL;
CREATE INDEX audit_events_by_actor ON audit_events (account_id, actor_id, id) WHERE actor_id IS NOT NULL;
CREATE INDEX audit_events_by_action ON audit_events (account_id, action, id);
CREATE INDEX audit_events_by_subject ON audit_events (account_id, subject_user_id, id)
  WHERE subject_user_id IS NOT NULL;

-- An index of audit_events.secret_uses, which verification compares with it. `host` is empty if none was called.
CREATE TABLE audit_secret_uses (
  account_id uuid NOT NULL,
  secret text NOT NULL,
  event_id uuid NOT NULL,
  owner text NOT NULL,
  host text NOT NULL,
  run_id uuid,
  PRIMARY KEY (account_id, secret, event_id, owner, host)
);

-- Appends that are not chained yet. A row shows when its append commits, so one that commits late is not passed over.
CREATE TABLE audit_pending (
  account_id uuid NOT NULL,
  seq bigint NOT NULL,
  event_ids uuid[] NOT NULL,
  digests bytea NOT NULL,
  mac bytea NOT NULL,
  PRIMARY KEY (account_id, seq)
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000, vacuum_truncate = false);

-- The chain. Each checkpoint lists the events that it adds.
CREATE TABLE audit_checkpoints (
  account_id uuid NOT NULL,
  number bigint NOT NULL,
  events bigint NOT NULL,
  at timestamptz(3) NOT NULL,
  hash bytea NOT NULL,
  signature bytea NOT NULL,
  mac bytea NOT NULL,
  event_ids uuid[] NOT NULL,
  event_seqs bigint[] NOT NULL,
  digests bytea NOT NULL,
  PRIMARY KEY (account_id, number)
);
ALTER TABLE audit_checkpoints ALTER digests SET STORAGE EXTERNAL, ALTER event_ids SET STORAGE EXTERNAL;

-- For text search: runs of consecutive events, each with a Bloom filter of its text. They are built in the background,
-- cost an append nothing, and may be deleted at any time. A segment with no filter is read by every search.
CREATE TABLE audit_text_segments (
  account_id uuid NOT NULL,
  first_id uuid NOT NULL,
  last_id uuid NOT NULL,
  -- The newest checkpoint when the segment was made.
  checkpoint bigint NOT NULL,
  filter bytea,
  PRIMARY KEY (account_id, last_id)
);
ALTER TABLE audit_text_segments ALTER filter SET STORAGE PLAIN;
CREATE INDEX audit_text_segments_unfilled ON audit_text_segments (account_id, last_id) WHERE filter IS NULL;

SELECT bind_to_account('audit_text_segments');
SELECT bind_to_account('audit_events');
SELECT bind_to_account('audit_secret_uses');
SELECT bind_to_account('audit_pending');
SELECT bind_to_account('audit_checkpoints');

-- The sealer's one look across accounts, at a table of ids and digests.
CREATE POLICY sealer_finds_work ON audit_pending FOR SELECT
  USING (current_setting('veilrun.finding_unsealed', true) = 'on');

CREATE FUNCTION audit_unsealed_accounts() RETURNS SETOF uuid LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_config('veilrun.finding_unsealed', 'on', true);
  RETURN QUERY SELECT DISTINCT account_id FROM audit_pending;
  PERFORM set_config('veilrun.finding_unsealed', '', true);
END $$;

-- Each batch comes from AuditWriter.batch. The caller has set the account.
CREATE FUNCTION audit_append(account uuid, VARIADIC batches json[]) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  WITH heads AS (
    SELECT nextval('audit_seq') AS base, head.*
    FROM unnest(batches) AS batch, json_to_record(batch) AS head (
      actor_type text, actor_id text, address text, ids uuid[], digests text, mac text, uses json, events json)
    WHERE head.ids IS NOT NULL
  ), events AS (
    INSERT INTO audit_events (account_id, id, seq, at, action, actor_type, actor_id, address, target, run_id, agent_id,
      subject_user_id, step, secret_uses, payload_digest, salt, payload)
    SELECT account, ids[e.n], base + e.n, e.at, e.action, actor_type, actor_id, address, e.target, e.run, e.agent,
      e.subject, e.step, e.uses, decode(e.digest, 'hex'), e.salt, e.payload
    FROM heads, json_to_recordset(heads.events) AS e (n int, at timestamptz, action text, target text, run uuid,
      agent text, subject text, step text, uses json, digest text, salt uuid, payload text)
  ), uses AS (
    INSERT INTO audit_secret_uses (account_id, secret, event_id, owner, host, run_id)
    SELECT account, u.secret, u.event, u.owner, coalesce(u.host, ''), u.run
    FROM heads, json_to_recordset(heads.uses) AS u (secret text, event uuid, owner text, host text, run uuid)
  )
  INSERT INTO audit_pending (account_id, seq, event_ids, digests, mac)
  SELECT account, base, ids, decode(digests, 'hex'), decode(mac, 'hex') FROM heads;
END $$;

CREATE FUNCTION audit_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE EXCEPTION 'The audit log is append-only: % on % is refused.', TG_OP, TG_TABLE_NAME
    USING ERRCODE = 'insufficient_privilege';
END $$;

CREATE FUNCTION audit_account_exists(account uuid) RETURNS boolean LANGUAGE sql STABLE AS $$
  SELECT EXISTS (SELECT FROM accounts WHERE id = account)
$$;

-- The one update allowed: the payload and its salt go, in the name of an event that records a drop.
CREATE FUNCTION audit_is_payload_drop(was audit_events, becomes audit_events) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
  drops CONSTANT text[] := ARRAY['payloads.expired', 'user.erased'];
BEGIN
  IF was.payload IS NULL OR was.action = ANY (drops) THEN RETURN false; END IF;
  was.payload := NULL;
  was.salt := NULL;
  was.dropped_by := becomes.dropped_by;
  RETURN was::text = becomes::text AND coalesce((
    SELECT action FROM audit_events WHERE account_id = becomes.account_id AND id = becomes.dropped_by
  ) = ANY (drops), false);
END $$;

CREATE TRIGGER refuse_update BEFORE UPDATE ON audit_events
  FOR EACH ROW WHEN (NOT audit_is_payload_drop(OLD, NEW)) EXECUTE FUNCTION audit_refuse_change();
CREATE TRIGGER refuse_update BEFORE UPDATE ON audit_secret_uses EXECUTE FUNCTION audit_refuse_change();
CREATE TRIGGER refuse_update BEFORE UPDATE ON audit_checkpoints EXECUTE FUNCTION audit_refuse_change();
CREATE TRIGGER refuse_update BEFORE UPDATE ON audit_pending EXECUTE FUNCTION audit_refuse_change();
CREATE TRIGGER refuse_truncate BEFORE TRUNCATE ON audit_pending EXECUTE FUNCTION audit_refuse_change();

DO $$
DECLARE
  name text;
BEGIN
  FOREACH name IN ARRAY ARRAY['audit_events', 'audit_secret_uses', 'audit_checkpoints'] LOOP
    EXECUTE format('CREATE TRIGGER refuse_delete BEFORE DELETE ON %I FOR EACH ROW
      WHEN (audit_account_exists(OLD.account_id)) EXECUTE FUNCTION audit_refuse_change()', name);
    EXECUTE format('CREATE TRIGGER refuse_truncate BEFORE TRUNCATE ON %I EXECUTE FUNCTION audit_refuse_change()', name);
  END LOOP;
END $$;

-- =============================================================================
-- Operators, users, sessions and API keys
-- =============================================================================

-- Operators belong to no account. Tokens are stored as SHA-256 digests and passwords as scrypt hashes.
CREATE TABLE operators (
  id uuid PRIMARY KEY,
  email text NOT NULL UNIQUE,
  password_hash text NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT now()
);

CREATE TABLE operator_sessions (
  id uuid PRIMARY KEY,
  operator_id uuid NOT NULL REFERENCES operators ON DELETE CASCADE,
  token_hash bytea NOT NULL UNIQUE,
  address text,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  expires_at timestamptz(3) NOT NULL
);

CREATE TABLE users (
  id uuid PRIMARY KEY,
  account_id uuid NOT NULL REFERENCES accounts ON DELETE CASCADE,
  email text NOT NULL,
  name text NOT NULL,
  password_hash text,
  roles text[] NOT NULL,
  groups text[] NOT NULL,
  disabled boolean NOT NULL DEFAULT false,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  UNIQUE (account_id, email),
  UNIQUE (account_id, id)
);
SELECT bind_to_account('users');

CREATE TABLE sessions (
  id uuid PRIMARY KEY,
  account_id uuid NOT NULL,
  user_id uuid NOT NULL,
  token_hash bytea NOT NULL UNIQUE,
  address text,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  expires_at timestamptz(3) NOT NULL,
  FOREIGN KEY (account_id, user_id) REFERENCES users (account_id, id) ON DELETE CASCADE
);
CREATE INDEX ON sessions (account_id, user_id);
SELECT bind_to_account('sessions');

CREATE TABLE api_keys (
  id uuid PRIMARY KEY,
  account_id uuid NOT NULL REFERENCES accounts ON DELETE CASCADE,
  name text NOT NULL,
  token_hash bytea NOT NULL UNIQUE,
  roles text[] NOT NULL,
  revoked boolean NOT NULL DEFAULT false,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  expires_at timestamptz(3),
  last_used_at timestamptz(3)
);
CREATE INDEX ON api_keys (account_id, id);
SELECT bind_to_account('api_keys');

CREATE TABLE password_links (
  user_id uuid PRIMARY KEY,
  account_id uuid NOT NULL,
  token_hash bytea NOT NULL UNIQUE,
  expires_at timestamptz(3) NOT NULL,
  FOREIGN KEY (account_id, user_id) REFERENCES users (account_id, id) ON DELETE CASCADE
);
SELECT bind_to_account('password_links');

-- `subject` is a keyed digest of the account and address that were typed. An empty subject or address stands for all.
CREATE TABLE sign_in_attempts (
  subject text NOT NULL,
  address text NOT NULL,
  attempts integer NOT NULL,
  resets_at timestamptz(3) NOT NULL,
  PRIMARY KEY (subject, address)
);
CREATE INDEX ON sign_in_attempts (resets_at);

-- Unlogged, because it is written several times a second and a crash costs one minute's count.
CREATE UNLOGGED TABLE request_counts (
  account_id uuid PRIMARY KEY REFERENCES accounts ON DELETE CASCADE,
  requests integer NOT NULL,
  resets_at timestamptz(3) NOT NULL
);
SELECT bind_to_account('request_counts');

-- Each function below sets the account and reads within it, so that a request is authenticated in one round trip.
CREATE FUNCTION authenticate_session(account uuid, digest bytea)
RETURNS TABLE (credential_id uuid, revision integer, limits jsonb, name text, roles text[], user_id uuid, email text, groups text[])
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_account(account);
  RETURN QUERY
    SELECT s.id, a.revision, a.limits, u.name, u.roles, u.id, u.email, u.groups
    FROM sessions s JOIN users u ON u.id = s.user_id JOIN accounts a ON a.id = s.account_id
    WHERE s.token_hash = digest AND s.expires_at > now() AND NOT u.disabled AND NOT a.suspended;
END $$;

CREATE FUNCTION api_key_holds(k api_keys, a accounts) RETURNS boolean LANGUAGE sql STABLE
RETURN NOT k.revoked AND (k.expires_at IS NULL OR k.expires_at > now()) AND NOT a.suspended;

CREATE FUNCTION authenticate_api_key(account uuid, digest bytea)
RETURNS TABLE (credential_id uuid, revision integer, limits jsonb, name text, roles text[])
LANGUAGE plpgsql AS $$
DECLARE
  last_used timestamptz;
BEGIN
  PERFORM set_account(account);
  SELECT k.id, a.revision, a.limits, k.name, k.roles, k.last_used_at
  INTO credential_id, revision, limits, name, roles, last_used
  FROM api_keys k JOIN accounts a ON a.id = k.account_id
  WHERE k.token_hash = digest AND api_key_holds(k, a);
  IF NOT FOUND THEN RETURN; END IF;
  -- At most two writes a minute, and no request waits for another's.
  IF last_used IS NULL OR last_used < now() - interval '30 seconds' THEN
    UPDATE api_keys SET last_used_at = now() WHERE id = (
      SELECT id FROM api_keys
      WHERE id = credential_id AND last_used_at IS NOT DISTINCT FROM last_used
      FOR UPDATE SKIP LOCKED);
  END IF;
  RETURN NEXT;
END $$;

-- For queued work: a user, an API key, or with any other type the account alone.
CREATE FUNCTION find_actor(account uuid, actor_type text, actor_id uuid)
RETURNS TABLE (revision integer, limits jsonb, name text, roles text[], user_id uuid, email text, groups text[])
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_account(account);
  RETURN QUERY
    SELECT a.revision, a.limits, coalesce(u.name, k.name), coalesce(u.roles, k.roles, '{}'), u.id, u.email, u.groups
    FROM accounts a
    LEFT JOIN users u ON actor_type = 'user' AND u.id = actor_id AND NOT u.disabled
    LEFT JOIN api_keys k ON actor_type = 'api-key' AND k.id = actor_id AND api_key_holds(k, a)
    WHERE a.id = account AND NOT a.suspended
      AND (actor_type NOT IN ('user', 'api-key') OR u.id IS NOT NULL OR k.id IS NOT NULL);
END $$;

-- Adds one server's requests to the account's minute, and gives what all servers have counted in it.
CREATE FUNCTION count_requests(account uuid, added integer)
RETURNS TABLE (total integer, ms_left integer)
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_account(account);
  RETURN QUERY
    INSERT INTO request_counts AS c SELECT id, added, now() + interval '1 minute' FROM accounts WHERE id = account
    ON CONFLICT (account_id) DO UPDATE SET
      requests = CASE WHEN c.resets_at > now() THEN c.requests + added ELSE added END,
      resets_at = CASE WHEN c.resets_at > now() THEN c.resets_at ELSE excluded.resets_at END
    RETURNING c.requests, (extract(epoch FROM c.resets_at - now()) * 1000)::integer;
END $$;

-- All that an operator learns of an account's inside.
CREATE FUNCTION account_usage(account uuid)
RETURNS TABLE (user_count bigint, agent_count bigint, run_count bigint, event_count bigint)
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_account(account);
  RETURN QUERY SELECT
    (SELECT count(*) FROM users WHERE account_id = account),
    (SELECT count(*) FROM agents WHERE account_id = account AND NOT deleted),
    (SELECT count(*) FROM runs WHERE account_id = account),
    (SELECT count(*) FROM audit_events WHERE account_id = account);
END $$;

-- =============================================================================
-- Agents and drafts
-- =============================================================================

-- A deleted agent keeps its row and its versions: runs refer to them, and a version number is never used twice.
CREATE TABLE agents (
  account_id uuid NOT NULL,
  id text COLLATE "C" NOT NULL,
  version int NOT NULL,
  -- Earlier versions belong to a deleted agent that had this id.
  first_version int NOT NULL,
  name text NOT NULL,
  disabled boolean NOT NULL DEFAULT false,
  deleted boolean NOT NULL DEFAULT false,
  groups text[] NOT NULL DEFAULT '{}',
  -- What lists show of the current version, so that they compile nothing.
  sealed_summary bytea NOT NULL,
  updated_at timestamptz(3) NOT NULL DEFAULT now(),
  PRIMARY KEY (account_id, id)
);

-- Sources are sealed because one may hold a pasted credential.
CREATE TABLE agent_versions (
  account_id uuid NOT NULL,
  agent_id text COLLATE "C" NOT NULL,
  version int NOT NULL,
  sealed_source bytea NOT NULL,
  published_at timestamptz(3) NOT NULL DEFAULT now(),
  published_by text,
  PRIMARY KEY (account_id, agent_id, version)
);

CREATE TABLE agent_drafts (
  account_id uuid NOT NULL,
  id text COLLATE "C" NOT NULL,
  revision int NOT NULL,
  sealed_source bytea NOT NULL,
  updated_at timestamptz(3) NOT NULL DEFAULT now(),
  PRIMARY KEY (account_id, id)
);

SELECT bind_to_account('agents');
SELECT bind_to_account('agent_versions');
SELECT bind_to_account('agent_drafts');

SELECT declare_sealed('agents', 'sealed_summary', $$'agents:' || id$$);
SELECT declare_sealed('agent_versions', 'sealed_source', $$'agent_versions:' || agent_id || ':' || version$$);
SELECT declare_sealed('agent_drafts', 'sealed_source', $$'agent_drafts:' || id$$);

-- =============================================================================
-- Runs, their queue, conversations, kept variables and triggers
-- =============================================================================

-- What a run did is in the audit log. This row is for lists and counts; ending it changes no indexed column.
CREATE TABLE runs (
  account_id uuid NOT NULL,
  id uuid NOT NULL,
  agent_id text NOT NULL,
  agent_version integer NOT NULL,
  trigger text NOT NULL,
  started_by uuid,
  conversation_id uuid,
  parent_id uuid,
  started_at timestamptz(3) NOT NULL,
  ended_at timestamptz(3),
  outcome text,
  -- The steps and edges of a draft, which has no version to read them from.
  draft_graph text,
  PRIMARY KEY (account_id, id)
) WITH (fillfactor = 90);
-- The condition always holds. It keeps a look-up by id off this index, which the planner would pick while the table is
-- small and go on using as it grows. The same goes for results and conversations.
CREATE INDEX runs_by_time ON runs (account_id, started_at, id) WHERE started_at IS NOT NULL;
CREATE INDEX runs_by_agent ON runs (account_id, agent_id, started_at) WHERE started_at IS NOT NULL;
CREATE INDEX runs_by_starter ON runs (account_id, started_by, started_at) WHERE started_by IS NOT NULL;
CREATE INDEX runs_by_conversation ON runs (conversation_id, started_at) WHERE conversation_id IS NOT NULL;

-- One row of ids and times for each run that has not ended.
CREATE TABLE live_runs (
  run_id uuid PRIMARY KEY,
  account_id uuid NOT NULL,
  status text NOT NULL,
  -- From when the run may be claimed: for a running one, the end of its lease. Null while it waits for another run.
  due_at timestamptz,
  -- Rises with each claim. A write that names an older one is refused.
  epoch integer NOT NULL,
  checkpoints integer NOT NULL,
  -- Takeovers since a step last ended.
  recoveries integer NOT NULL DEFAULT 0,
  -- Being worked on inside its parent's stretch, so it does not count against the account's limit.
  nested boolean NOT NULL,
  waiting_parent_id uuid,
  conversation_id uuid,
  turn integer,
  -- The processes in which someone follows this run. With none, nobody is notified.
  watchers uuid[] NOT NULL DEFAULT '{}'
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000);
CREATE INDEX live_runs_by_due_time ON live_runs (account_id, due_at);
CREATE INDEX live_runs_by_parent ON live_runs (waiting_parent_id) WHERE waiting_parent_id IS NOT NULL;
CREATE INDEX live_runs_by_turn ON live_runs (conversation_id, turn) WHERE conversation_id IS NOT NULL;

CREATE TABLE run_journal (
  account_id uuid NOT NULL,
  run_id uuid NOT NULL,
  number integer NOT NULL,
  sealed_page bytea NOT NULL,
  PRIMARY KEY (account_id, run_id, number)
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000);

CREATE TABLE run_results (
  account_id uuid NOT NULL,
  run_id uuid NOT NULL,
  ended_at timestamptz NOT NULL DEFAULT now(),
  sealed_result bytea NOT NULL,
  PRIMARY KEY (account_id, run_id)
);
CREATE INDEX run_results_by_age ON run_results (account_id, ended_at) WHERE ended_at IS NOT NULL;

CREATE TABLE idempotency_keys (
  account_id uuid NOT NULL,
  key_digest bytea NOT NULL,
  request_digest bytea NOT NULL,
  run_id uuid NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (account_id, key_digest)
);
CREATE INDEX idempotency_keys_by_age ON idempotency_keys (account_id, created_at);

CREATE TABLE conversations (
  account_id uuid NOT NULL,
  id uuid NOT NULL,
  owner_id uuid NOT NULL,
  agent_id text NOT NULL,
  turns integer NOT NULL,
  updated_at timestamptz(3) NOT NULL,
  PRIMARY KEY (account_id, id)
);
CREATE INDEX conversations_by_owner ON conversations (account_id, owner_id, updated_at, id) WHERE owner_id IS NOT NULL;

CREATE TABLE conversation_turns (
  account_id uuid NOT NULL,
  conversation_id uuid NOT NULL,
  turn integer NOT NULL,
  run_id uuid NOT NULL,
  sealed_turn bytea NOT NULL,
  PRIMARY KEY (account_id, conversation_id, turn)
);

-- The owner is a conversation or a user. One row a variable, so runs that change different ones do not collide.
CREATE TABLE kept_variables (
  account_id uuid NOT NULL,
  owner_id uuid NOT NULL,
  agent_id text NOT NULL,
  name text NOT NULL,
  sealed_value bytea NOT NULL,
  PRIMARY KEY (account_id, owner_id, agent_id, name)
);

CREATE TABLE schedules (
  account_id uuid NOT NULL,
  agent_id text NOT NULL,
  -- Names the trigger by its timing, so that publishing again does not lose a time that has just come.
  trigger_id uuid NOT NULL,
  due_at timestamptz(3) NOT NULL,
  PRIMARY KEY (account_id, agent_id, trigger_id)
);
CREATE INDEX schedules_by_due_time ON schedules (due_at);

CREATE TABLE webhooks (
  account_id uuid NOT NULL,
  agent_id text NOT NULL,
  token_hash bytea NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  PRIMARY KEY (account_id, agent_id)
);
CREATE UNIQUE INDEX webhooks_by_token ON webhooks (account_id, token_hash);

SELECT bind_to_account(name) FROM unnest(ARRAY[
  'runs', 'live_runs', 'run_journal', 'run_results', 'idempotency_keys', 'conversations', 'conversation_turns',
  'kept_variables', 'schedules', 'webhooks'
]) AS name;

SELECT declare_sealed('run_journal', 'sealed_page', $$'run_journal:' || run_id || ':' || number$$);
SELECT declare_sealed('run_results', 'sealed_result', $$'run_results:' || run_id$$);
SELECT declare_sealed('conversation_turns', 'sealed_turn', $$'conversation_turns:' || run_id$$);
SELECT declare_sealed('kept_variables', 'sealed_value',
  $$'kept_variables:' || owner_id || ':' || agent_id || ':' || name$$);

-- Finding due work and renewing leases span accounts. Only these two tables, which hold ids and times, open to that.
CREATE POLICY dispatch ON live_runs USING (current_setting('veilrun.dispatching', true) = 'on');
CREATE POLICY dispatch ON schedules FOR SELECT USING (current_setting('veilrun.dispatching', true) = 'on');

-- The functions below turn sequential scans off. live_runs and run_journal are nearly empty when a plan is cached,
-- and hold thousands of dead rows a moment later.

-- How many more runs the account may have going; null if it has no limit. The lock makes the count hold until commit.
CREATE FUNCTION run_room(p_account uuid, p_limit integer) RETURNS integer LANGUAGE plpgsql STRICT AS $$
BEGIN
  PERFORM pg_advisory_xact_lock(hashtextextended('run_room:' || p_account, 0));
  RETURN greatest(0, p_limit - (
    SELECT count(*) FROM live_runs
    WHERE account_id = p_account AND due_at > now() AND status = 'RUNNING' AND NOT nested));
END $$;

-- A commit that notifies waits for every other one that does, so it is done only for a listener in another process.
CREATE FUNCTION run_notify(p_run uuid, p_watchers uuid[], p_process uuid) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  IF array_remove(p_watchers, p_process) <> '{}' THEN
    PERFORM pg_notify('veilrun_runs', json_build_object('type', 'changed', 'runId', p_run, 'from', p_process)::text);
  END IF;
END $$;

CREATE FUNCTION run_pause(p_account uuid, p_run uuid, p_pause jsonb, p_process uuid) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  -- The caller holds this run's row, which an ending child also takes: one of the two sees the other.
  child_ended boolean := EXISTS (
    SELECT FROM jsonb_array_elements_text(p_pause->'children') AS child
    WHERE NOT EXISTS (SELECT FROM live_runs WHERE run_id = child::uuid));
  listeners uuid[];
BEGIN
  UPDATE live_runs SET status = 'WAITING', nested = false, recoveries = 0,
    due_at = CASE WHEN child_ended THEN now() ELSE (p_pause->>'until')::timestamptz END
  WHERE run_id = p_run RETURNING watchers INTO listeners;
  PERFORM run_notify(p_run, listeners, p_process);
END $$;

-- Ends a run, if `p_epoch` is null or still holds. Gives the runs that became due and the children left with no parent.
CREATE FUNCTION run_end(
  p_account uuid, p_run uuid, p_epoch integer, p_process uuid, p_audit json, p_end jsonb, p_result bytea, p_turn bytea
) RETURNS jsonb LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
  live live_runs;
  other live_runs;
  woken uuid[] := '{}';
BEGIN
  PERFORM set_account(p_account);
  -- Whatever adds or removes a turn takes the conversation first.
  IF p_end->>'conversationId' IS NOT NULL THEN
    PERFORM FROM conversations WHERE account_id = p_account AND id = (p_end->>'conversationId')::uuid FOR UPDATE;
  END IF;
  DELETE FROM live_runs WHERE run_id = p_run AND epoch = coalesce(p_epoch, epoch) RETURNING * INTO live;
  IF NOT FOUND THEN RETURN '{"outcome": "lost"}'; END IF;

  UPDATE runs SET outcome = p_end->>'status', ended_at = (p_end->>'at')::timestamptz
  WHERE account_id = p_account AND id = p_run;
  DELETE FROM run_journal WHERE account_id = p_account AND run_id = p_run;
  IF p_result IS NOT NULL THEN
    INSERT INTO run_results (account_id, run_id, sealed_result) VALUES (p_account, p_run, p_result);
  END IF;
  IF p_audit IS NOT NULL THEN PERFORM audit_append(p_account, p_audit); END IF;
  IF p_end ? 'variables' THEN
    INSERT INTO kept_variables (account_id, owner_id, agent_id, name, sealed_value)
    SELECT p_account, v."ownerId", v."agentId", v.name, decode(v.sealed, 'base64')
    FROM jsonb_to_recordset(p_end->'variables') AS v("ownerId" uuid, "agentId" text, name text, sealed text)
    ORDER BY v.name
    ON CONFLICT (account_id, owner_id, agent_id, name) DO UPDATE SET sealed_value = excluded.sealed_value;
  END IF;

  IF live.conversation_id IS NOT NULL THEN
    UPDATE conversation_turns SET sealed_turn = p_turn
    WHERE account_id = p_account AND conversation_id = live.conversation_id AND turn = live.turn AND p_turn IS NOT NULL;
    UPDATE live_runs SET due_at = now()
    WHERE run_id = (SELECT run_id FROM live_runs WHERE conversation_id = live.conversation_id ORDER BY turn LIMIT 1)
      AND status = 'QUEUED' AND due_at IS NULL
    RETURNING * INTO other;
  ELSIF live.waiting_parent_id IS NOT NULL THEN
    PERFORM FROM live_runs WHERE run_id = live.waiting_parent_id FOR UPDATE;
    UPDATE live_runs SET due_at = now() WHERE run_id = live.waiting_parent_id AND status = 'WAITING'
    RETURNING * INTO other;
  END IF;
  IF other.run_id IS NOT NULL THEN
    woken := ARRAY[other.run_id];
    PERFORM run_notify(other.run_id, other.watchers, p_process);
  END IF;

  IF p_epoch IS NULL THEN
    PERFORM pg_notify('veilrun_runs', json_build_object('type', 'cancelled', 'runId', p_run, 'from', p_process)::text);
  ELSIF live.watchers <> '{}' THEN
    PERFORM run_notify(p_run, live.watchers, p_process);
  END IF;
  RETURN jsonb_build_object('outcome', 'saved', 'woken', woken,
    'orphans', ARRAY(SELECT run_id FROM live_runs WHERE waiting_parent_id = p_run));
END $$;

-- Appends one page to the journal and renews the lease. Sent again after a lost answer, it changes nothing.
CREATE FUNCTION run_checkpoint(
  p_account uuid, p_run uuid, p_epoch integer, p_process uuid, p_number integer, p_lease_ms integer,
  p_step_ended boolean, p_page bytea, p_audit json, p_pause jsonb
) RETURNS jsonb LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  PERFORM set_account(p_account);
  UPDATE live_runs SET checkpoints = p_number, due_at = now() + p_lease_ms * interval '1 ms',
    recoveries = CASE WHEN p_step_ended THEN 0 ELSE recoveries END
  WHERE run_id = p_run AND epoch = p_epoch AND checkpoints = p_number - 1;
  IF NOT FOUND THEN
    UPDATE live_runs
    SET due_at = CASE WHEN status = 'RUNNING' THEN now() + p_lease_ms * interval '1 ms' ELSE due_at END
    WHERE run_id = p_run AND epoch = p_epoch AND checkpoints = p_number;
    RETURN jsonb_build_object('outcome', CASE WHEN FOUND THEN 'saved' ELSE 'lost' END);
  END IF;
  INSERT INTO run_journal VALUES (p_account, p_run, p_number, p_page);
  IF p_audit IS NOT NULL THEN PERFORM audit_append(p_account, p_audit); END IF;
  IF p_pause IS NOT NULL THEN PERFORM run_pause(p_account, p_run, p_pause, p_process); END IF;
  RETURN '{"outcome": "saved"}';
END $$;

-- True for a run whose API key was recalled and not looked up, if the key has lost access or the account has changed.
CREATE FUNCTION run_is_stale(p_account uuid, p_run jsonb) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
  IF NOT p_run ? 'revision' THEN RETURN false; END IF;
  RETURN NOT EXISTS (
    SELECT FROM api_keys k JOIN accounts a ON a.id = p_account
    WHERE k.id = (p_run->>'startedBy')::uuid AND api_key_holds(k, a) AND a.revision = (p_run->>'revision')::integer);
END $$;

-- Accepts a run. With `p_lease_ms` the caller takes it at once, unless an earlier turn or the account's limit is in
-- the way. `p_run.begun` says that this is also the run's first checkpoint, which cannot be queued: then it is "busy".
CREATE FUNCTION run_create(
  p_account uuid, p_id uuid, p_process uuid, p_run jsonb, p_lease_ms integer, p_page bytea, p_audit json,
  p_halt jsonb, p_result bytea, p_turn bytea
) RETURNS jsonb LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
  conversation uuid := p_run->>'conversationId';
  parent uuid := p_run->>'parentId';
  awaited boolean := p_run ? 'awaited';
  leased boolean := p_lease_ms IS NOT NULL;
  blocked boolean := false;
  run_limit integer;
  this_turn integer;
  earlier idempotency_keys;
BEGIN
  PERFORM set_account(p_account);
  IF run_is_stale(p_account, p_run) THEN
    -- A run that exists was accepted by this very request, whose answer was lost.
    IF NOT EXISTS (SELECT FROM runs WHERE account_id = p_account AND id = p_id) THEN RETURN '{"outcome": "stale"}'; END IF;
  END IF;
  SELECT (limits->>'concurrentRuns')::integer INTO run_limit FROM accounts WHERE id = p_account;
  IF NOT FOUND THEN RETURN '{"outcome": "lost"}'; END IF;
  IF parent IS NOT NULL THEN
    PERFORM FROM live_runs WHERE run_id = parent AND epoch = (p_run->>'parentEpoch')::integer FOR SHARE;
    IF NOT FOUND THEN RETURN '{"outcome": "lost"}'; END IF;
  END IF;
  IF leased AND NOT awaited AND run_limit IS NOT NULL THEN
    leased := run_room(p_account, run_limit) > 0;
    IF NOT leased AND p_run ? 'begun' AND NOT EXISTS (SELECT FROM runs WHERE account_id = p_account AND id = p_id) THEN
      RETURN '{"outcome": "busy"}';
    END IF;
  END IF;

  IF p_run ? 'key' THEN
    INSERT INTO idempotency_keys AS known (account_id, key_digest, request_digest, run_id)
    VALUES (p_account, decode(p_run->>'key', 'hex'), decode(p_run->>'request', 'hex'), p_id)
    ON CONFLICT (account_id, key_digest) DO UPDATE SET run_id = known.run_id RETURNING * INTO earlier;
    IF earlier.request_digest <> decode(p_run->>'request', 'hex') THEN RETURN '{"outcome": "key-reused"}'; END IF;
    IF earlier.run_id <> p_id THEN RETURN jsonb_build_object('outcome', 'duplicate', 'runId', earlier.run_id); END IF;
  END IF;

  INSERT INTO runs (
    account_id, id, agent_id, agent_version, trigger, started_by, conversation_id, parent_id, started_at, draft_graph)
  VALUES (
    p_account, p_id, p_run->>'agentId', (p_run->>'version')::integer, p_run->>'trigger', (p_run->>'startedBy')::uuid,
    conversation, parent, (p_run->>'startedAt')::timestamptz, p_run->>'draftGraph')
  ON CONFLICT DO NOTHING;
  IF NOT FOUND THEN
    -- Either this very request, sent again after its answer was lost, or the same run asked for by someone else.
    UPDATE live_runs SET due_at = now() + p_lease_ms * interval '1 ms'
    WHERE run_id = p_id AND p_run ? 'begun' AND status = 'RUNNING' AND epoch = 1;
    IF FOUND THEN RETURN jsonb_build_object('outcome', 'leased', 'limited', run_limit IS NOT NULL); END IF;
    RETURN jsonb_build_object('outcome', 'duplicate', 'runId', p_id);
  END IF;

  IF conversation IS NOT NULL THEN
    INSERT INTO conversations AS known (account_id, id, owner_id, agent_id, turns, updated_at)
    VALUES (p_account, conversation, (p_run->>'startedBy')::uuid, p_run->>'agentId', 1, now())
    ON CONFLICT (account_id, id) DO UPDATE SET turns = known.turns + 1, updated_at = now()
    RETURNING turns INTO this_turn;
    INSERT INTO conversation_turns VALUES (p_account, conversation, this_turn, p_id, p_turn);
    blocked := EXISTS (SELECT FROM live_runs WHERE conversation_id = conversation);
    leased := leased AND NOT blocked;
  END IF;

  INSERT INTO live_runs (
    run_id, account_id, status, due_at, epoch, checkpoints, nested, waiting_parent_id, conversation_id, turn)
  VALUES (
    p_id, p_account, CASE WHEN leased THEN 'RUNNING' ELSE 'QUEUED' END,
    CASE WHEN leased THEN now() + p_lease_ms * interval '1 ms' WHEN NOT blocked THEN now() END,
    leased::integer, 0, awaited AND leased, CASE WHEN awaited THEN parent END, conversation, this_turn);
  IF p_halt->>'status' <> 'WAITING' THEN
    RETURN run_end(p_account, p_id, leased::integer, p_process, p_audit, p_halt, p_result, NULL);
  END IF;
  INSERT INTO run_journal VALUES (p_account, p_id, 0, p_page);
  IF p_audit IS NOT NULL THEN PERFORM audit_append(p_account, p_audit); END IF;
  IF p_halt IS NOT NULL THEN PERFORM run_pause(p_account, p_id, p_halt, p_process); END IF;
  RETURN jsonb_build_object(
    'outcome', CASE WHEN leased THEN 'leased' ELSE 'queued' END, 'limited', run_limit IS NOT NULL);
END $$;

-- A write in a group: its place, its run, what CommitGroups says of it, and its page or result in base64.
CREATE TYPE grouped_write AS (n integer, id uuid, about jsonb, halt jsonb, sealed text);

-- The ordinary cases of run_create, run_checkpoint and run_end, for many runs at once. `p_audits` has a line for each
-- write. It waits for no run's lock: a write that is not in `saved` has changed nothing, and is then sent alone.
CREATE FUNCTION run_commit_group(
  p_account uuid, p_lease_ms integer, p_starts jsonb, p_checkpoints jsonb, p_ends jsonb, p_audits text,
  OUT saved json, OUT orphans json
) LANGUAGE plpgsql SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  lease_end timestamptz := now() + p_lease_ms * interval '1 ms';
  audits text[] := string_to_array(p_audits, E'\n');
  places integer[] := '{}';
  ended uuid[];
BEGIN
  PERFORM set_account(p_account);
  IF p_starts IS NOT NULL AND EXISTS (SELECT FROM accounts WHERE id = p_account AND limits->>'concurrentRuns' IS NULL) THEN
    WITH writes AS (
      SELECT * FROM jsonb_populate_recordset(NULL::grouped_write, p_starts) WHERE NOT run_is_stale(p_account, about)
    ), listed AS (
      INSERT INTO runs (account_id, id, agent_id, agent_version, trigger, started_by, started_at, ended_at, outcome)
      SELECT p_account, id, about->>'agentId', (about->>'version')::integer, about->>'trigger',
        (about->>'startedBy')::uuid, (about->>'startedAt')::timestamptz, (halt->>'at')::timestamptz, halt->>'status'
      FROM writes
    ), leased AS (
      INSERT INTO live_runs (run_id, account_id, status, due_at, epoch, checkpoints, nested)
      SELECT id, p_account, 'RUNNING', lease_end, 1, 0, false FROM writes WHERE halt IS NULL
    ), pages AS (
      INSERT INTO run_journal SELECT p_account, id, 0, decode(sealed, 'base64') FROM writes WHERE halt IS NULL
    ), results AS (
      INSERT INTO run_results (account_id, run_id, sealed_result)
      SELECT p_account, id, decode(sealed, 'base64') FROM writes WHERE halt IS NOT NULL AND sealed IS NOT NULL
    )
    SELECT places || array_agg(n) INTO places FROM writes;
  END IF;

  IF p_checkpoints IS NOT NULL THEN
    WITH held AS (
      SELECT w.*, live.checkpoints + 1 AS number
      FROM jsonb_populate_recordset(NULL::grouped_write, p_checkpoints) AS w, LATERAL (
        SELECT checkpoints FROM live_runs
        WHERE run_id = w.id AND epoch = (about->>'epoch')::integer AND checkpoints = (about->>'checkpoints')::integer
        FOR UPDATE SKIP LOCKED) AS live
    ), renewed AS (
      UPDATE live_runs SET checkpoints = checkpoints + 1, due_at = lease_end, recoveries = CASE
        WHEN run_id = ANY (ARRAY(SELECT id FROM held WHERE (about->>'stepEnded')::boolean)) THEN 0 ELSE recoveries END
      WHERE run_id = ANY (ARRAY(SELECT id FROM held))
    ), pages AS (
      INSERT INTO run_journal SELECT p_account, id, number, decode(sealed, 'base64') FROM held
    )
    SELECT places || array_agg(n) INTO places FROM held;
  END IF;

  IF p_ends IS NOT NULL THEN
    SELECT array_agg(w.id), places || array_agg(w.n) INTO ended, places
    FROM jsonb_populate_recordset(NULL::grouped_write, p_ends) AS w, LATERAL (
      SELECT FROM live_runs
      WHERE run_id = w.id AND epoch = (about->>'epoch')::integer
        AND conversation_id IS NULL AND waiting_parent_id IS NULL AND watchers = '{}'
      FOR UPDATE SKIP LOCKED) AS live;
    -- A statement of its own, so that it sees every child that was created before the locks were taken.
    WITH writes AS (
      SELECT * FROM jsonb_populate_recordset(NULL::grouped_write, p_ends) WHERE n = ANY (places)
    ), released AS (
      DELETE FROM live_runs WHERE run_id = ANY (ended)
    ), pages AS (
      DELETE FROM run_journal WHERE account_id = p_account AND run_id = ANY (ended)
    ), listed AS (
      UPDATE runs SET (outcome, ended_at) = (
        SELECT halt->>'status', (halt->>'at')::timestamptz FROM writes WHERE writes.id = runs.id)
      WHERE account_id = p_account AND id = ANY (ended)
    ), results AS (
      INSERT INTO run_results (account_id, run_id, sealed_result)
      SELECT p_account, id, decode(sealed, 'base64') FROM writes WHERE sealed IS NOT NULL
    )
    SELECT json_agg(json_build_object('id', run_id, 'parent', waiting_parent_id)) INTO orphans
    FROM live_runs WHERE waiting_parent_id = ANY (ended);
  END IF;

  PERFORM audit_append(p_account, VARIADIC ARRAY(SELECT audits[n]::json FROM unnest(places) AS n));
  saved := to_json(places);
  orphans := coalesce(orphans, '[]');
END $$;

-- Leases one due run by its id, or the account's longest due ones. A suspended account's runs stay where they are.
CREATE FUNCTION run_claim(
  p_account uuid, p_run uuid, p_most integer, p_nested boolean, p_process uuid, p_lease_ms integer
) RETURNS SETOF jsonb LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
  lease interval := p_lease_ms * interval '1 ms';
  -- No lease could be renewed while Postgres was down, so their holders get a moment before any is taken over.
  settled boolean := now() > pg_postmaster_start_time() + lease / 2;
  account accounts;
  run_limit integer;
  chosen uuid[];
  live live_runs;
BEGIN
  PERFORM set_account(p_account);
  SELECT * INTO account FROM accounts WHERE id = p_account AND NOT suspended;
  IF NOT FOUND THEN RETURN; END IF;
  run_limit := account.limits->>'concurrentRuns';
  IF NOT p_nested THEN p_most := least(p_most, run_room(p_account, run_limit)); END IF;
  IF p_run IS NULL THEN
    chosen := ARRAY(
      SELECT run_id FROM live_runs WHERE account_id = p_account AND due_at <= now() AND (settled OR status <> 'RUNNING')
      ORDER BY due_at LIMIT p_most FOR UPDATE SKIP LOCKED);
  ELSE
    chosen := ARRAY(
      SELECT run_id FROM live_runs WHERE run_id = p_run AND due_at <= now() AND (settled OR status <> 'RUNNING')
      LIMIT p_most FOR UPDATE);
  END IF;
  FOR live IN
    UPDATE live_runs SET epoch = epoch + 1, due_at = now() + lease, nested = p_nested, status = 'RUNNING',
      recoveries = recoveries + (status = 'RUNNING')::integer
    WHERE run_id = ANY (chosen) RETURNING *
  LOOP
    PERFORM run_notify(live.run_id, live.watchers, p_process);
    RETURN QUERY SELECT jsonb_build_object(
      'runId', id, 'agentId', agent_id, 'conversationId', conversation_id, 'startedBy', started_by,
      'accountRevision', account.revision, 'limited', run_limit IS NOT NULL, 'epoch', live.epoch,
      'checkpoints', live.checkpoints, 'recoveries', live.recoveries, 'awaited', live.waiting_parent_id IS NOT NULL,
      'orphaned', live.waiting_parent_id IS NOT NULL
        AND NOT EXISTS (SELECT FROM live_runs WHERE run_id = live.waiting_parent_id))
    FROM runs WHERE account_id = p_account AND id = live.run_id;
  END LOOP;
END $$;

-- Where a run stands. With `p_process`, that process is told of each change from now on.
CREATE FUNCTION run_state(p_account uuid, p_run uuid, p_process uuid)
RETURNS TABLE (status text, "dueInMs" float8, "startedBy" uuid, "sealedResult" bytea)
LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  PERFORM set_account(p_account);
  UPDATE live_runs SET watchers = watchers || p_process WHERE run_id = p_run AND p_process IS NOT NULL
    AND p_process <> ALL (watchers);
  RETURN QUERY
    SELECT coalesce(r.outcome, l.status), extract(epoch FROM l.due_at - now())::float8 * 1000, r.started_by,
      CASE WHEN k.ended_at > now() - interval '24 hours' THEN k.sealed_result END
    FROM runs r
    LEFT JOIN live_runs l ON l.run_id = r.id
    LEFT JOIN run_results k ON k.account_id = p_account AND k.run_id = r.id
    WHERE r.account_id = p_account AND r.id = p_run;
END $$;

-- Moves the end of all of a process's leases, and gives the runs that it no longer holds. A row that is locked is
-- skipped, so that this never joins a deadlock: the next renewal comes well within the lease.
CREATE FUNCTION run_renew(p_runs uuid[], p_epochs integer[], p_lease_ms integer)
RETURNS SETOF uuid LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  PERFORM set_config('veilrun.dispatching', 'on', true);
  UPDATE live_runs SET due_at = now() + p_lease_ms * interval '1 ms' WHERE run_id IN (
    SELECT run_id FROM live_runs JOIN unnest(p_runs, p_epochs) AS held(run_id, epoch) USING (run_id, epoch)
    WHERE status = 'RUNNING' FOR UPDATE OF live_runs SKIP LOCKED);
  RETURN QUERY SELECT held.run_id FROM unnest(p_runs, p_epochs) AS held(run_id, epoch)
    WHERE NOT EXISTS (SELECT FROM live_runs l WHERE l.run_id = held.run_id AND l.epoch = held.epoch);
END $$;

-- The accounts with a due run or schedule. It steps from one account to the next, however many runs each has waiting.
CREATE FUNCTION run_due_work() RETURNS TABLE (task text, "accountId" uuid)
LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  PERFORM set_config('veilrun.dispatching', 'on', true);
  RETURN QUERY
    WITH RECURSIVE soonest AS (
      (SELECT account_id, due_at FROM live_runs ORDER BY account_id, due_at LIMIT 1)
      UNION ALL
      SELECT following.* FROM soonest, LATERAL (
        SELECT account_id, due_at FROM live_runs WHERE account_id > soonest.account_id
        ORDER BY account_id, due_at LIMIT 1) AS following)
    SELECT 'runs', a.id FROM soonest JOIN accounts a ON a.id = soonest.account_id
    WHERE soonest.due_at <= now() AND NOT a.suspended
    UNION
    SELECT 'schedules', account_id FROM schedules WHERE due_at <= now();
END $$;
