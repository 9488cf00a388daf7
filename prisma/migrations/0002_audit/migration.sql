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

-- `batch` comes from AuditWriter.batch. The caller has set the account.
CREATE FUNCTION audit_append(account uuid, batch json) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  base bigint;
  head record;
BEGIN
  SELECT * INTO head FROM json_to_record(batch) AS fields (
    actor_type text, actor_id text, address text, ids uuid[], digests text, mac text, uses json, events json);
  IF head.ids IS NULL THEN RETURN; END IF;
  base := nextval('audit_seq');

  INSERT INTO audit_events (account_id, id, seq, at, action, actor_type, actor_id, address, target, run_id, agent_id,
    subject_user_id, step, secret_uses, payload_digest, salt, payload)
  SELECT account, head.ids[e.n], base + e.n, e.at, e.action, head.actor_type, head.actor_id, head.address, e.target,
    e.run, e.agent, e.subject, e.step, e.uses, decode(e.digest, 'hex'), e.salt, e.payload
  FROM json_to_recordset(head.events) AS e (n int, at timestamptz, action text, target text, run uuid, agent text,
    subject text, step text, uses json, digest text, salt uuid, payload text);

  INSERT INTO audit_pending (account_id, seq, event_ids, digests, mac)
  VALUES (account, base, head.ids, decode(head.digests, 'hex'), decode(head.mac, 'hex'));

  IF head.uses IS NOT NULL THEN
    INSERT INTO audit_secret_uses (account_id, secret, event_id, owner, host, run_id)
    SELECT account, u.secret, u.event, u.owner, coalesce(u.host, ''), u.run
    FROM json_to_recordset(head.uses) AS u (secret text, event uuid, owner text, host text, run uuid);
  END IF;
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
