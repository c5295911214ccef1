SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA dbos;
CREATE FUNCTION dbos.enqueue_workflow(workflow_name text, queue_name text, positional_args json[] DEFAULT ARRAY[]::json[], named_args json DEFAULT '{}'::json, class_name text DEFAULT NULL::text, config_name text DEFAULT NULL::text, workflow_id text DEFAULT NULL::text, app_version text DEFAULT NULL::text, timeout_ms bigint DEFAULT NULL::bigint, deadline_epoch_ms bigint DEFAULT NULL::bigint, deduplication_id text DEFAULT NULL::text, priority integer DEFAULT NULL::integer, queue_partition_key text DEFAULT NULL::text, authenticated_user text DEFAULT NULL::text, authenticated_roles text DEFAULT NULL::text, delay_until_epoch_ms bigint DEFAULT NULL::bigint, application_name text DEFAULT NULL::text, object_name text DEFAULT NULL::text, object_id text DEFAULT NULL::text) RETURNS text
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
DECLARE
    v_workflow_id TEXT;
    v_serialized_inputs TEXT;
    v_owner_xid TEXT;
    v_recovery_attempts INT4 := 0;
    v_priority INT4;
    v_status TEXT;
BEGIN
    -- Validate required parameters
    IF workflow_name IS NULL OR workflow_name = '' THEN
        RAISE EXCEPTION 'Workflow name cannot be null or empty';
    END IF;
    IF queue_name IS NULL OR queue_name = '' THEN
        RAISE EXCEPTION 'Queue name cannot be null or empty';
    END IF;
    IF named_args IS NOT NULL AND jsonb_typeof(named_args::jsonb) != 'object' THEN
        RAISE EXCEPTION 'Named args must be a JSON object';
    END IF;
    IF workflow_id IS NOT NULL AND workflow_id = '' THEN
        RAISE EXCEPTION 'Workflow ID cannot be an empty string if provided.';
    END IF;
    IF delay_until_epoch_ms IS NOT NULL AND delay_until_epoch_ms < 0 THEN
        RAISE EXCEPTION 'delay_until_epoch_ms must be >= 0';
    END IF;
    IF (object_name IS NULL) != (object_id IS NULL) THEN
        RAISE EXCEPTION 'object_name and object_id must be given together';
    END IF;
    IF object_name = '' OR object_id = '' THEN
        RAISE EXCEPTION 'object_name and object_id cannot be empty strings';
    END IF;
    IF object_name IS NOT NULL AND (class_name IS NOT NULL OR config_name IS NOT NULL) THEN
        RAISE EXCEPTION 'object_name and object_id cannot be combined with class_name or config_name';
    END IF;
    v_workflow_id := COALESCE(workflow_id, gen_random_uuid()::TEXT);
    v_owner_xid := gen_random_uuid()::TEXT;
    v_priority := COALESCE(priority, 0);
    v_serialized_inputs := json_build_object(
        'positionalArgs', positional_args,
        'namedArgs', named_args
    )::TEXT;
    v_status := CASE WHEN delay_until_epoch_ms IS NULL THEN 'ENQUEUED' ELSE 'DELAYED' END;
    INSERT INTO "dbos".workflow_status (
        workflow_uuid, status,
        name, class_name, config_name,
        queue_name, deduplication_id, priority, queue_partition_key,
        application_version,
        recovery_attempts,
        workflow_timeout_ms, workflow_deadline_epoch_ms,
        parent_workflow_id, owner_xid, serialization,
        authenticated_user, authenticated_roles,
        delay_until_epoch_ms, application_name,
        object_name, object_id
    ) VALUES (
        v_workflow_id, v_status,
        workflow_name, class_name, config_name,
        queue_name, deduplication_id, v_priority, queue_partition_key,
        app_version,
        v_recovery_attempts,
        timeout_ms, deadline_epoch_ms,
        NULL, v_owner_xid, 'portable_json',
        authenticated_user, authenticated_roles,
        delay_until_epoch_ms, application_name,
        object_name, object_id
    )
    ON CONFLICT (workflow_uuid)
    DO UPDATE SET
        updated_at = EXCLUDED.updated_at;
    INSERT INTO "dbos".workflow_input (
        workflow_uuid, inputs
    ) VALUES (
        v_workflow_id, v_serialized_inputs
    )
    ON CONFLICT (workflow_uuid) DO NOTHING;
    RETURN v_workflow_id;
EXCEPTION
    WHEN unique_violation THEN
        RAISE EXCEPTION 'DBOS queue duplicated'
            USING DETAIL = format('Workflow %s with queue %s and deduplication ID %s already exists', v_workflow_id, queue_name, deduplication_id),
                ERRCODE = 'unique_violation';
END;
$$;
CREATE FUNCTION dbos.notifications_function() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
DECLARE
    payload text := NEW.destination_uuid || '::' || NEW.topic;
BEGIN
    PERFORM pg_notify('dbos_notifications_channel', payload);
    RETURN NEW;
END;
$$;
CREATE FUNCTION dbos.send_message(destination_id text, message json, topic text DEFAULT NULL::text, message_id text DEFAULT NULL::text) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
DECLARE
    v_topic TEXT := COALESCE(topic, '__null__topic__');
    v_message_id TEXT := COALESCE(message_id, gen_random_uuid()::TEXT);
BEGIN
    INSERT INTO "dbos".notifications (
        destination_uuid, topic, message, message_uuid, serialization
    ) VALUES (
        destination_id, v_topic, message, v_message_id, 'portable_json'
    )
    ON CONFLICT (message_uuid) DO NOTHING;
    UPDATE "dbos".workflow_status
    -- Status is tested in SET, not WHERE, so the planner cannot scan idx_workflow_status_suspended.
    SET delay_until_epoch_ms = CASE WHEN status = 'SUSPENDED' THEN 0 ELSE delay_until_epoch_ms END
    WHERE workflow_uuid = destination_id
        AND suspend_key = v_topic;
EXCEPTION
    WHEN foreign_key_violation THEN
        RAISE EXCEPTION 'DBOS non-existent workflow'
            USING DETAIL = format('Destination workflow %s does not exist', destination_id),
                ERRCODE = 'foreign_key_violation';
END;
$$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE dbos.application_versions (
    version_id text NOT NULL,
    version_name text NOT NULL,
    version_timestamp bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL,
    created_at bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL,
    application_name text
);
CREATE TABLE dbos.dbos_migrations (
    version bigint NOT NULL
);
CREATE TABLE dbos.durable_object_state (
    application_name text NOT NULL,
    object_name text NOT NULL,
    object_id text NOT NULL,
    key text NOT NULL,
    value text NOT NULL,
    serialization text,
    updated_at bigint DEFAULT ((EXTRACT(epoch FROM clock_timestamp()) * 1000.0))::bigint NOT NULL
);
CREATE TABLE dbos.event_dispatch_kv (
    service_name text NOT NULL,
    workflow_fn_name text NOT NULL,
    key text NOT NULL,
    value text,
    update_seq numeric(38,0),
    update_time numeric(38,15)
);
CREATE TABLE dbos.external_objects (
    object_key text NOT NULL,
    store_id text NOT NULL,
    workflow_uuid text NOT NULL,
    created_at bigint NOT NULL
);
CREATE TABLE dbos.notifications (
    message_uuid text DEFAULT gen_random_uuid() NOT NULL,
    destination_uuid text NOT NULL,
    topic text,
    message text NOT NULL,
    created_at_epoch_ms bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL,
    serialization text,
    consumed boolean DEFAULT false NOT NULL,
    consumed_by_function_id integer
);
CREATE TABLE dbos.operation_outputs (
    workflow_uuid text NOT NULL,
    function_id integer NOT NULL,
    function_name text DEFAULT ''::text NOT NULL,
    output text,
    error text,
    child_workflow_id text,
    started_at_epoch_ms bigint,
    completed_at_epoch_ms bigint,
    serialization text,
    application_name text,
    retention_timestamp bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL
);
CREATE TABLE dbos.queues (
    queue_id text DEFAULT (gen_random_uuid())::text NOT NULL,
    name text NOT NULL,
    concurrency integer,
    worker_concurrency integer,
    rate_limit_max integer,
    rate_limit_period_sec double precision,
    priority_enabled boolean DEFAULT false NOT NULL,
    partition_queue boolean DEFAULT false NOT NULL,
    polling_interval_sec double precision DEFAULT 1.0 NOT NULL,
    created_at bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL,
    updated_at bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL,
    application_name text,
    partition_concurrency integer,
    partition_worker_concurrency integer,
    partition_rate_limit_max integer,
    partition_rate_limit_period_sec double precision
);
CREATE TABLE dbos.streams (
    workflow_uuid text NOT NULL,
    key text NOT NULL,
    value text NOT NULL,
    "offset" integer NOT NULL,
    function_id integer DEFAULT 0 NOT NULL,
    serialization text
);
CREATE TABLE dbos.workflow_events (
    workflow_uuid text NOT NULL,
    key text NOT NULL,
    value text NOT NULL,
    serialization text
);
CREATE TABLE dbos.workflow_events_history (
    workflow_uuid text NOT NULL,
    function_id integer NOT NULL,
    key text NOT NULL,
    value text NOT NULL,
    serialization text
);
CREATE TABLE dbos.workflow_input (
    workflow_uuid text NOT NULL,
    inputs text,
    retention_timestamp bigint DEFAULT ((EXTRACT(epoch FROM clock_timestamp()) * 1000.0))::bigint NOT NULL
);
CREATE TABLE dbos.workflow_output (
    workflow_uuid text NOT NULL,
    output text,
    error text,
    retention_timestamp bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL
);
CREATE TABLE dbos.workflow_schedules (
    schedule_id text NOT NULL,
    schedule_name text NOT NULL,
    workflow_name text NOT NULL,
    workflow_class_name text,
    schedule text NOT NULL,
    status text DEFAULT 'ACTIVE'::text NOT NULL,
    context text NOT NULL,
    last_fired_at text,
    automatic_backfill boolean DEFAULT false NOT NULL,
    cron_timezone text,
    queue_name text,
    application_name text,
    object_name text,
    object_id text,
    queue_partition_key text
);
CREATE TABLE dbos.workflow_status (
    workflow_uuid text NOT NULL,
    status text,
    name text,
    authenticated_user text,
    assumed_role text,
    authenticated_roles text,
    request text,
    output text,
    error text,
    executor_id text,
    created_at bigint DEFAULT ((EXTRACT(epoch FROM clock_timestamp()) * 1000.0))::bigint NOT NULL,
    updated_at bigint DEFAULT ((EXTRACT(epoch FROM clock_timestamp()) * 1000.0))::bigint NOT NULL,
    application_version text,
    application_id text,
    class_name character varying(255) DEFAULT NULL::character varying,
    config_name character varying(255) DEFAULT NULL::character varying,
    recovery_attempts bigint DEFAULT 0,
    queue_name text,
    workflow_timeout_ms bigint,
    workflow_deadline_epoch_ms bigint,
    inputs text,
    started_at_epoch_ms bigint,
    deduplication_id text,
    priority integer DEFAULT 0 NOT NULL,
    queue_partition_key text,
    forked_from text,
    owner_xid text,
    parent_workflow_id text,
    serialization text,
    delay_until_epoch_ms bigint,
    was_forked_from boolean DEFAULT false NOT NULL,
    rate_limited boolean DEFAULT false NOT NULL,
    completed_at bigint,
    attributes jsonb,
    schedule_name text,
    debounce_deadline_epoch_ms bigint,
    is_debounced boolean DEFAULT false NOT NULL,
    application_name text,
    creator_xid text,
    suspend_key text,
    archive_pending boolean,
    result_waiter_ids text[],
    object_name text,
    object_id text
);
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.api_keys (
    digest text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    role text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    revoked_at timestamp with time zone
);
CREATE TABLE public.recommendations (
    asset_id text NOT NULL COLLATE pg_catalog."C",
    site text NOT NULL COLLATE pg_catalog."C",
    failure_mode text NOT NULL COLLATE pg_catalog."C",
    run_number bigint NOT NULL,
    submission bigint NOT NULL,
    change bigint NOT NULL,
    withdrawn boolean NOT NULL,
    search_text text NOT NULL
);
CREATE TABLE public.rejected_rows (
    batch_id text NOT NULL COLLATE pg_catalog."C",
    "row" integer NOT NULL,
    faults text NOT NULL,
    cells text NOT NULL
);
CREATE TABLE public.run_times (
    kind text NOT NULL COLLATE pg_catalog."C",
    status text NOT NULL COLLATE pg_catalog."C",
    bucket integer NOT NULL,
    runs bigint NOT NULL,
    seconds double precision NOT NULL
);
CREATE TABLE public.runs (
    number bigint NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL,
    status text NOT NULL,
    submitted_at timestamp with time zone NOT NULL,
    finished_at timestamp with time zone,
    attempts integer NOT NULL,
    batch_id text COLLATE pg_catalog."C",
    "row" integer,
    asset_id text COLLATE pg_catalog."C",
    site text COLLATE pg_catalog."C",
    failure_mode text COLLATE pg_catalog."C",
    publishes boolean NOT NULL,
    idempotency_key text COLLATE pg_catalog."C",
    fingerprint text,
    error text,
    cells text,
    input text NOT NULL,
    result text
);
CREATE SEQUENCE public.runs_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.runs_number_seq OWNED BY public.runs.number;
CREATE TABLE public.workers (
    id text NOT NULL COLLATE pg_catalog."C",
    seen_at double precision NOT NULL,
    doorbell integer
);
ALTER TABLE ONLY public.runs ALTER COLUMN number SET DEFAULT nextval('public.runs_number_seq'::regclass);
INSERT INTO dbos.application_versions VALUES ('3b74fe11-166e-4df0-977d-a3346e8e47b1', '1', 1797876206509, 1797876206509, 'maintopt');
INSERT INTO dbos.dbos_migrations VALUES (142);
INSERT INTO dbos.queues VALUES ('1bcf3086-e26e-40ce-abc3-8d1cac42c996', 'optimization', NULL, 2, NULL, NULL, true, false, 10, 1797876204697, 1797876208301, 'maintopt', NULL, NULL, NULL, NULL);
INSERT INTO dbos.queues VALUES ('e1eb178a-ed1a-429e-8434-5af176b29e4f', 'fit', NULL, 1, NULL, NULL, true, false, 10, 1797876204705, 1797876208312, 'maintopt', NULL, NULL, NULL, NULL);
INSERT INTO dbos.queues VALUES ('171cb3ce-ef3d-45f0-b8b3-7fc35d0f2e3b', 'batch', NULL, 1, NULL, NULL, true, true, 10, 1797876204708, 1797876208315, 'maintopt', NULL, 1, NULL, NULL);
INSERT INTO dbos.workflow_input VALUES ('cb71815c-6dc6-41e4-b274-ac73279d40e1', '{"namedArgs":{},"positionalArgs":["optimization","01a299c5-cd71-783c-a739-9d1f17542479",null,null]}', 1797876206969);
INSERT INTO dbos.workflow_input VALUES ('d2a09f21-577e-4e55-a06a-3172bc0f5c9b', '{"namedArgs":{},"positionalArgs":["batch","01a299c5-cdf2-7c0a-8fb9-2368aa3e2cd7",1,1]}', 1797876207101);
INSERT INTO dbos.workflow_input VALUES ('79c96e66-ac56-40d2-ac87-ca547b204e08', '{"namedArgs":{},"positionalArgs":["batch","01a299c5-cdf2-7c0a-8fb9-2368aa3e2cd7",2,2]}', 1797876207102);
INSERT INTO dbos.workflow_input VALUES ('591a3869-20e8-4dc9-bc9c-8092854b1a9e', '{"namedArgs":{},"positionalArgs":["fit","01a299c5-ce8d-7699-8ce9-5eb4b619a496",null,null]}', 1797876207249);
INSERT INTO dbos.workflow_input VALUES ('f22ff5ae-c349-4184-a584-3d18e478ae0b', '{"namedArgs":{},"positionalArgs":["optimization","01a299c5-d655-79eb-b2f4-540535b7c36f",null,null]}', 1797876209244);
INSERT INTO dbos.workflow_input VALUES ('4d773d14-cd44-4b24-8d68-0a8c47a74c5e', '{"namedArgs":{},"positionalArgs":["batch","01a299c5-d6b1-71f7-9474-e807d1f3403b",1,1]}', 1797876209347);
INSERT INTO dbos.workflow_input VALUES ('5a3f473f-4ea9-49b2-893e-7d866f5ccca4', '{"namedArgs":{},"positionalArgs":["batch","01a299c5-d6b1-71f7-9474-e807d1f3403b",2,2]}', 1797876209349);
INSERT INTO dbos.workflow_input VALUES ('e832864b-70ff-4698-a233-af462fc32fa8', '{"namedArgs":{},"positionalArgs":["fit","01a299c5-d6e3-719e-b9fd-867131fa817c",null,null]}', 1797876209389);
INSERT INTO dbos.workflow_output VALUES ('cb71815c-6dc6-41e4-b274-ac73279d40e1', 'null', NULL, 1797876207046);
INSERT INTO dbos.workflow_output VALUES ('d2a09f21-577e-4e55-a06a-3172bc0f5c9b', 'null', NULL, 1797876207160);
INSERT INTO dbos.workflow_output VALUES ('79c96e66-ac56-40d2-ac87-ca547b204e08', 'null', NULL, 1797876207212);
INSERT INTO dbos.workflow_output VALUES ('591a3869-20e8-4dc9-bc9c-8092854b1a9e', 'null', NULL, 1797876207282);
INSERT INTO dbos.workflow_status VALUES ('cb71815c-6dc6-41e4-b274-ac73279d40e1', 'SUCCESS', 'work', NULL, NULL, NULL, NULL, NULL, NULL, 'host-7328-e28915d9', 1797876206967, 1797876207046, '1', NULL, NULL, NULL, 1, 'optimization', NULL, NULL, NULL, 1797876206983, NULL, 0, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, 1797876207046, 'null', NULL, NULL, false, 'maintopt', '4d9c95f3-a937-4315-9797-7f9dee87cf8a', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('d2a09f21-577e-4e55-a06a-3172bc0f5c9b', 'SUCCESS', 'work', NULL, NULL, NULL, NULL, NULL, NULL, 'host-7328-e28915d9', 1797876207100, 1797876207160, '1', NULL, NULL, NULL, 1, 'batch', NULL, NULL, NULL, 1797876207123, NULL, 0, '01a299c5-cdf2-7c0a-8fb9-2368aa3e2cd7', NULL, NULL, NULL, 'portable_json', NULL, false, false, 1797876207160, 'null', NULL, NULL, false, 'maintopt', '6eaa4355-c355-4a77-91a3-e23a667bb055', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('79c96e66-ac56-40d2-ac87-ca547b204e08', 'SUCCESS', 'work', NULL, NULL, NULL, NULL, NULL, NULL, 'host-7328-e28915d9', 1797876207102, 1797876207212, '1', NULL, NULL, NULL, 1, 'batch', NULL, NULL, NULL, 1797876207174, NULL, 0, '01a299c5-cdf2-7c0a-8fb9-2368aa3e2cd7', NULL, NULL, NULL, 'portable_json', NULL, false, false, 1797876207212, 'null', NULL, NULL, false, 'maintopt', '9d4a89bf-e0c0-4f09-a745-461866ec1545', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('591a3869-20e8-4dc9-bc9c-8092854b1a9e', 'SUCCESS', 'work', NULL, NULL, NULL, NULL, NULL, NULL, 'host-7328-e28915d9', 1797876207248, 1797876207282, '1', NULL, NULL, NULL, 1, 'fit', NULL, NULL, NULL, 1797876207262, NULL, 0, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, 1797876207282, 'null', NULL, NULL, false, 'maintopt', 'f36ed8cc-b079-4ea7-a063-19b9edee85b7', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('f22ff5ae-c349-4184-a584-3d18e478ae0b', 'ENQUEUED', 'work', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1797876209243, 1797876209243, '1', NULL, NULL, NULL, 0, 'optimization', NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'maintopt', 'f4dd93e8-10e6-469b-a4b8-fd1fded659d9', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('4d773d14-cd44-4b24-8d68-0a8c47a74c5e', 'ENQUEUED', 'work', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1797876209346, 1797876209346, '1', NULL, NULL, NULL, 0, 'batch', NULL, NULL, NULL, NULL, NULL, 0, '01a299c5-d6b1-71f7-9474-e807d1f3403b', NULL, NULL, NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'maintopt', '73a6a547-579a-41ee-88b0-9f40c4a01706', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('5a3f473f-4ea9-49b2-893e-7d866f5ccca4', 'ENQUEUED', 'work', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1797876209348, 1797876209348, '1', NULL, NULL, NULL, 0, 'batch', NULL, NULL, NULL, NULL, NULL, 0, '01a299c5-d6b1-71f7-9474-e807d1f3403b', NULL, NULL, NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'maintopt', 'b4e05070-5895-4234-aa87-7ad133cbc0ee', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('e832864b-70ff-4698-a233-af462fc32fa8', 'ENQUEUED', 'work', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1797876209383, 1797876209383, '1', NULL, NULL, NULL, 0, 'fit', NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'maintopt', '7f3b2eb3-e9f7-4565-abcd-11cf05fa7f87', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.alembic_version VALUES ('0001');
INSERT INTO public.recommendations VALUES ('ended-1', '', '', 1, 1, 1797876207027155, false, 'ended-1
');
INSERT INTO public.recommendations VALUES ('ended-2', '', '', 3, 2, 1797876207156005, false, 'ended-2
');
INSERT INTO public.recommendations VALUES ('ended-3', '', '', 4, 2, 1797876207297132, true, 'ended-3
');
INSERT INTO public.rejected_rows VALUES ('01a299c5-cdf2-7c0a-8fb9-2368aa3e2cd7', 3, '[{"row": 3, "field": "time_unit", "message": "This field is required. The unit of every time and rate, such as day or operating_hour."}, {"row": 3, "field": "model", "message": "This field is required. How the unit fails and what things cost. Its `type` names the kind."}]', '{"asset_id": "L\u00fcfter"}');
INSERT INTO public.rejected_rows VALUES ('01a299c5-d6b1-71f7-9474-e807d1f3403b', 3, '[{"row": 3, "field": "time_unit", "message": "This field is required. The unit of every time and rate, such as day or operating_hour."}, {"row": 3, "field": "model", "message": "This field is required. How the unit fails and what things cost. Its `type` names the kind."}]', '{"asset_id": "L\u00fcfter"}');
INSERT INTO public.run_times VALUES ('optimization', 'succeeded', 1, 1, 0.0036488480000116397);
INSERT INTO public.run_times VALUES ('optimization', 'succeeded', 0, 2, 0.0054809679995742044);
INSERT INTO public.run_times VALUES ('fit', 'succeeded', 1, 1, 0.0050264649999007815);
INSERT INTO public.runs VALUES (1, '01a299c5-cd71-783c-a739-9d1f17542479', 'optimization', 'succeeded', '2026-12-21 23:48:26.961644+05:45', '2026-12-21 23:48:27.02225+05:45', 1, NULL, NULL, 'ended-1', NULL, NULL, true, 'endedoptimizations', '75135c3b56214a4705996251098958e6dfee642eb48ed31b7afebd22ba7948d2', NULL, NULL, '{"asset_id":"ended-1","time_unit":"day","model":{"type":"age_replacement","costs":{"planned_replacement":800.0,"failure_replacement":4000.0},"lifetime":{"family":"weibull","shape":2.5,"scale":1000.0}}}', '{"action":"replace","summary":"Replace at an age of 493 days, at a cost of 1,012 a year. Doing it more or less often costs more; with no scheduled maintenance the cost would be 1,647 a year.","policy":{"replacement_age":493.0461316288676},"cost_rate":2.769634191036568,"accuracy":1e-6,"cost_per_year":1011.6088882761064,"cost_breakdown":{"planned_replacement":1.4345677850361112,"failure_replacement":1.3350664060004567},"availability":1.0,"failure_rate":0.0003337666015001142,"cycle_length":470.15097656766545,"near_optimal":{"replacement_age":{"min":374.6587960030628,"max":649.3864870159326}},"current":null,"nearest":null,"half_pf_rule":null,"schedule":{"status":"scheduled","interval_days":null,"replacement_days":493,"max_inspections":null,"shortening":null,"cost_rate":2.7696342076915577,"availability":1.0,"failure_rate":0.00033372261435691994,"period":{"name":"yearly","cost_rate":2.934979663406084,"replacement_days":null,"max_inspections":null,"shortening":null},"next_inspection_on":null,"counted_from":null,"next_replacement_on":null},"warnings":[],"simulation":null,"sensitivity":null,"alternatives":null,"engine_version":"0.1.0"}');
INSERT INTO public.runs VALUES (3, '01a299c5-cde5-76a9-997e-7fab69048490', 'optimization', 'succeeded', '2026-12-21 23:48:27.09011+05:45', '2026-12-21 23:48:27.153771+05:45', 1, '01a299c5-cdf2-7c0a-8fb9-2368aa3e2cd7', 1, 'ended-2', NULL, NULL, true, NULL, NULL, NULL, '{}', '{"asset_id":"ended-2","time_unit":"day","model":{"type":"age_replacement","costs":{"planned_replacement":800.0,"failure_replacement":4000.0},"lifetime":{"family":"weibull","shape":2.5,"scale":1000.0}}}', '{"action":"replace","summary":"Replace at an age of 493 days, at a cost of 1,012 a year. Doing it more or less often costs more; with no scheduled maintenance the cost would be 1,647 a year.","policy":{"replacement_age":493.0461316288676},"cost_rate":2.769634191036568,"accuracy":1e-6,"cost_per_year":1011.6088882761064,"cost_breakdown":{"planned_replacement":1.4345677850361112,"failure_replacement":1.3350664060004567},"availability":1.0,"failure_rate":0.0003337666015001142,"cycle_length":470.15097656766545,"near_optimal":{"replacement_age":{"min":374.6587960030628,"max":649.3864870159326}},"current":null,"nearest":null,"half_pf_rule":null,"schedule":{"status":"scheduled","interval_days":null,"replacement_days":493,"max_inspections":null,"shortening":null,"cost_rate":2.7696342076915577,"availability":1.0,"failure_rate":0.00033372261435691994,"period":{"name":"yearly","cost_rate":2.934979663406084,"replacement_days":null,"max_inspections":null,"shortening":null},"next_inspection_on":null,"counted_from":null,"next_replacement_on":null},"warnings":[],"simulation":null,"sensitivity":null,"alternatives":null,"engine_version":"0.1.0"}');
INSERT INTO public.runs VALUES (4, '01a299c5-cde5-7e12-94e5-f04f34477d92', 'optimization', 'succeeded', '2026-12-21 23:48:27.09011+05:45', '2026-12-21 23:48:27.203038+05:45', 1, '01a299c5-cdf2-7c0a-8fb9-2368aa3e2cd7', 2, 'ended-3', NULL, NULL, true, NULL, NULL, NULL, '{}', '{"asset_id":"ended-3","time_unit":"day","model":{"type":"age_replacement","costs":{"planned_replacement":800.0,"failure_replacement":4000.0},"lifetime":{"family":"weibull","shape":2.5,"scale":1000.0}}}', '{"action":"replace","summary":"Replace at an age of 493 days, at a cost of 1,012 a year. Doing it more or less often costs more; with no scheduled maintenance the cost would be 1,647 a year.","policy":{"replacement_age":493.0461316288676},"cost_rate":2.769634191036568,"accuracy":1e-6,"cost_per_year":1011.6088882761064,"cost_breakdown":{"planned_replacement":1.4345677850361112,"failure_replacement":1.3350664060004567},"availability":1.0,"failure_rate":0.0003337666015001142,"cycle_length":470.15097656766545,"near_optimal":{"replacement_age":{"min":374.6587960030628,"max":649.3864870159326}},"current":null,"nearest":null,"half_pf_rule":null,"schedule":{"status":"scheduled","interval_days":null,"replacement_days":493,"max_inspections":null,"shortening":null,"cost_rate":2.7696342076915577,"availability":1.0,"failure_rate":0.00033372261435691994,"period":{"name":"yearly","cost_rate":2.934979663406084,"replacement_days":null,"max_inspections":null,"shortening":null},"next_inspection_on":null,"counted_from":null,"next_replacement_on":null},"warnings":[],"simulation":null,"sensitivity":null,"alternatives":null,"engine_version":"0.1.0"}');
INSERT INTO public.runs VALUES (2, '01a299c5-cdf2-7c0a-8fb9-2368aa3e2cd7', 'batch', 'succeeded', '2026-12-21 23:48:27.09011+05:45', '2026-12-21 23:48:27.207629+05:45', 0, NULL, NULL, NULL, NULL, NULL, false, 'endedbatches', '2526e81a22fe83dc7e457a41f9c357b768aa53f51d413f919b84d68e90fdaeb5', NULL, NULL, '{"warnings": []}', NULL);
INSERT INTO public.runs VALUES (5, '01a299c5-ce8d-7699-8ce9-5eb4b619a496', 'fit', 'succeeded', '2026-12-21 23:48:27.245708+05:45', '2026-12-21 23:48:27.279882+05:45', 1, NULL, NULL, NULL, NULL, NULL, false, 'endedfits', '6c666ecc43d74194851d807614b024ebee14a70d9b78f37432f8ab5b1cb923fd', NULL, NULL, '{"time_unit":"day","families":["exponential"],"lifetimes":[{"time":310.0,"status":"failed"},{"time":520.0,"status":"failed"},{"time":700.0,"status":"failed"},{"time":845.0,"status":"failed"}]}', '{"time_unit":"day","groups":[{"name":null,"observations":4,"failures":4,"defects_found":0,"log_likelihood":-29.545833421395404,"aic":61.09166684279081,"lifetime":{"distribution":{"family":"exponential","mean":593.75},"confidence":{"mean":[251.8009875919798,1968.48022647185]}},"time_to_defect":null,"delay":null,"candidates":[],"survival":{"of":"lifetime","method":"kaplan_meier","observed":[{"time":0.0,"survival":1.0},{"time":310.0,"survival":0.75},{"time":520.0,"survival":0.5000000000000001},{"time":700.0,"survival":0.25000000000000006},{"time":845.0,"survival":0.0}],"fitted":[{"time":0.0,"survival":1.0},{"time":14.083333333333334,"survival":0.9765597933354911},{"time":28.166666666666668,"survival":0.9536690299594572},{"time":42.25,"survival":0.9313148308076659},{"time":56.333333333333336,"survival":0.9094846187038121},{"time":70.41666666666667,"survival":0.8881661112832028},{"time":84.5,"survival":0.8673473140823114},{"time":98.58333333333334,"survival":0.8470165137903154},{"time":112.66666666666667,"survival":0.8271622716588186},{"time":126.75,"survival":0.8077734170660512},{"time":140.83333333333334,"survival":0.7888390412319266},{"time":154.91666666666669,"survival":0.770348491080417},{"time":169.0,"survival":0.7522913632457997},{"time":183.08333333333334,"survival":0.7346574982193931},{"time":197.16666666666669,"survival":0.7174369746334995},{"time":211.25,"survival":0.7006201036793303},{"time":225.33333333333334,"survival":0.6841974236557772},{"time":239.41666666666669,"survival":0.6681596946459611},{"time":253.5,"survival":0.6524978933185648},{"time":267.58333333333337,"survival":0.6372032078510209},{"time":281.6666666666667,"survival":0.6222670329717052},{"time":295.75,"survival":0.6076809651183376},{"time":309.83333333333337,"survival":0.5934367977098757},{"time":323.9166666666667,"survival":0.5795265165292317},{"time":338.0,"survival":0.5659422952142237},{"time":352.08333333333337,"survival":0.552676490854216},{"time":366.1666666666667,"survival":0.5397216396899774},{"time":380.25,"survival":0.5270704529143371},{"time":394.33333333333337,"survival":0.5147158125712686},{"time":408.4166666666667,"survival":0.5026507675511074},{"time":422.5,"survival":0.49086852967963546},{"time":436.58333333333337,"survival":0.47936246989884107},{"time":450.6666666666667,"survival":0.46812611453720304},{"time":464.75,"survival":0.4571531416673975},{"time":478.83333333333337,"survival":0.44643737754938434},{"time":492.9166666666667,"survival":0.4359727931568654},{"time":507.0,"survival":0.4257535007851651},{"time":521.0833333333334,"survival":0.4157737507386228},{"time":535.1666666666667,"survival":0.40602792809563143},{"time":549.25,"survival":0.3965105495495075},{"time":563.3333333333334,"survival":0.38721626032340917},{"time":577.4166666666667,"survival":0.37813983115757},{"time":591.5,"survival":0.36927615536715425},{"time":605.5833333333334,"survival":0.36062024596907294},{"time":619.6666666666667,"survival":0.3521672328761519},{"time":633.75,"survival":0.34391236015706655},{"time":647.8333333333334,"survival":0.3358509833605058},{"time":661.9166666666667,"survival":0.3279785669020572},{"time":676.0,"survival":0.3202906815123435},{"time":690.0833333333334,"survival":0.312783001744978},{"time":704.1666666666667,"survival":0.30545130354293015},{"time":718.25,"survival":0.2982914618619403},{"time":732.3333333333334,"survival":0.2912994483496379},{"time":746.4166666666667,"survival":0.28447132907906497},{"time":760.5,"survival":0.2778032623353244},{"time":774.5833333333334,"survival":0.27129149645410955},{"time":788.6666666666667,"survival":0.2649323677109013},{"time":802.75,"survival":0.2587222982596402},{"time":816.8333333333334,"survival":0.2526577941197174},{"time":830.9166666666667,"survival":0.24673544321015242},{"time":845.0,"survival":0.24095191342984718}]},"assets":[],"warnings":[{"code":"few_failures","message":"This fit rests on only 4 failures. Try the ends of the confidence intervals in your scenario before you act on it, or pool more assets that are alike."},{"code":"wear_out_not_shown","message":"The records cannot tell wear-out from failures that come at random, at any age alike. They do not support advice to replace by age."}],"error":null}],"observed_until":null,"left_out":[],"warnings":[],"engine_version":"0.1.0"}');
INSERT INTO public.runs VALUES (6, '01a299c5-d655-79eb-b2f4-540535b7c36f', 'optimization', 'queued', '2026-12-21 23:48:29.237782+05:45', NULL, 0, NULL, NULL, 'queued-1', NULL, NULL, true, 'queuedoptimizations', '10bc418c2d64e061fd125a6142cee66b127364d7de66ee5291f0f7b5dd69e83c', NULL, NULL, '{"asset_id":"queued-1","time_unit":"day","model":{"type":"age_replacement","costs":{"planned_replacement":800.0,"failure_replacement":4000.0},"lifetime":{"family":"weibull","shape":2.5,"scale":1000.0}}}', NULL);
INSERT INTO public.runs VALUES (7, '01a299c5-d6b1-71f7-9474-e807d1f3403b', 'batch', 'queued', '2026-12-21 23:48:29.329484+05:45', NULL, 0, NULL, NULL, NULL, NULL, NULL, false, 'queuedbatches', '8e22dbde653642759bb5052ba8e07ddfe042c33292b579cca3ed5a79853c4673', NULL, NULL, '{"warnings": []}', NULL);
INSERT INTO public.runs VALUES (8, '01a299c5-d69e-7059-9e38-14f987d6ca55', 'optimization', 'queued', '2026-12-21 23:48:29.329484+05:45', NULL, 0, '01a299c5-d6b1-71f7-9474-e807d1f3403b', 1, 'queued-2', NULL, NULL, true, NULL, NULL, NULL, '{}', '{"asset_id":"queued-2","time_unit":"day","model":{"type":"age_replacement","costs":{"planned_replacement":800.0,"failure_replacement":4000.0},"lifetime":{"family":"weibull","shape":2.5,"scale":1000.0}}}', NULL);
INSERT INTO public.runs VALUES (9, '01a299c5-d69e-717e-9f97-5179c7e541ae', 'optimization', 'queued', '2026-12-21 23:48:29.329484+05:45', NULL, 0, '01a299c5-d6b1-71f7-9474-e807d1f3403b', 2, 'queued-3', NULL, NULL, true, NULL, NULL, NULL, '{}', '{"asset_id":"queued-3","time_unit":"day","model":{"type":"age_replacement","costs":{"planned_replacement":800.0,"failure_replacement":4000.0},"lifetime":{"family":"weibull","shape":2.5,"scale":1000.0}}}', NULL);
INSERT INTO public.runs VALUES (10, '01a299c5-d6e3-719e-b9fd-867131fa817c', 'fit', 'queued', '2026-12-21 23:48:29.380019+05:45', NULL, 0, NULL, NULL, NULL, NULL, NULL, false, 'queuedfits', '6c666ecc43d74194851d807614b024ebee14a70d9b78f37432f8ab5b1cb923fd', NULL, NULL, '{"time_unit":"day","families":["exponential"],"lifetimes":[{"time":310.0,"status":"failed"},{"time":520.0,"status":"failed"},{"time":700.0,"status":"failed"},{"time":845.0,"status":"failed"}]}', NULL);
SELECT pg_catalog.setval('public.runs_number_seq', 10, true);
ALTER TABLE ONLY dbos.application_versions
    ADD CONSTRAINT application_versions_pkey PRIMARY KEY (version_id);
ALTER TABLE ONLY dbos.application_versions
    ADD CONSTRAINT application_versions_version_name_key UNIQUE (version_name);
ALTER TABLE ONLY dbos.dbos_migrations
    ADD CONSTRAINT dbos_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY dbos.durable_object_state
    ADD CONSTRAINT durable_object_state_pkey PRIMARY KEY (application_name, object_name, object_id, key);
ALTER TABLE ONLY dbos.event_dispatch_kv
    ADD CONSTRAINT event_dispatch_kv_pkey PRIMARY KEY (service_name, workflow_fn_name, key);
ALTER TABLE ONLY dbos.external_objects
    ADD CONSTRAINT external_objects_pkey PRIMARY KEY (store_id, object_key);
ALTER TABLE ONLY dbos.notifications
    ADD CONSTRAINT notifications_pkey PRIMARY KEY (message_uuid);
ALTER TABLE ONLY dbos.operation_outputs
    ADD CONSTRAINT operation_outputs_pkey PRIMARY KEY (workflow_uuid, function_id);
ALTER TABLE ONLY dbos.queues
    ADD CONSTRAINT queues_name_key UNIQUE (name);
ALTER TABLE ONLY dbos.queues
    ADD CONSTRAINT queues_pkey PRIMARY KEY (queue_id);
ALTER TABLE ONLY dbos.streams
    ADD CONSTRAINT streams_pkey PRIMARY KEY (workflow_uuid, key, "offset");
ALTER TABLE ONLY dbos.workflow_events_history
    ADD CONSTRAINT workflow_events_history_pkey PRIMARY KEY (workflow_uuid, function_id, key);
ALTER TABLE ONLY dbos.workflow_events
    ADD CONSTRAINT workflow_events_pkey PRIMARY KEY (workflow_uuid, key);
ALTER TABLE ONLY dbos.workflow_input
    ADD CONSTRAINT workflow_input_pkey PRIMARY KEY (workflow_uuid);
ALTER TABLE ONLY dbos.workflow_output
    ADD CONSTRAINT workflow_output_pkey PRIMARY KEY (workflow_uuid);
ALTER TABLE ONLY dbos.workflow_schedules
    ADD CONSTRAINT workflow_schedules_pkey PRIMARY KEY (schedule_id);
ALTER TABLE ONLY dbos.workflow_schedules
    ADD CONSTRAINT workflow_schedules_schedule_name_key UNIQUE (schedule_name);
ALTER TABLE ONLY dbos.workflow_status
    ADD CONSTRAINT workflow_status_pkey PRIMARY KEY (workflow_uuid);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkey PRIMARY KEY (version_num);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.recommendations
    ADD CONSTRAINT recommendations_pkey PRIMARY KEY (asset_id, site, failure_mode);
ALTER TABLE ONLY public.rejected_rows
    ADD CONSTRAINT rejected_rows_pkey PRIMARY KEY (batch_id, "row");
ALTER TABLE ONLY public.run_times
    ADD CONSTRAINT run_times_pkey PRIMARY KEY (kind, status, bucket);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT runs_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT workers_pkey PRIMARY KEY (id);
CREATE INDEX idx_application_versions_owner_timestamp ON dbos.application_versions USING btree (application_name, version_timestamp DESC);
CREATE INDEX idx_application_versions_timestamp ON dbos.application_versions USING btree (version_timestamp DESC);
CREATE INDEX idx_external_objects_store_created_at ON dbos.external_objects USING btree (store_id, created_at);
CREATE INDEX idx_operation_outputs_completed_at_function_name_v2 ON dbos.operation_outputs USING btree (completed_at_epoch_ms, function_name) INCLUDE (application_name);
CREATE INDEX idx_operation_outputs_retention ON dbos.operation_outputs USING btree (retention_timestamp);
CREATE INDEX idx_workflow_input_retention ON dbos.workflow_input USING btree (retention_timestamp);
CREATE INDEX idx_workflow_output_retention ON dbos.workflow_output USING btree (retention_timestamp);
CREATE INDEX idx_workflow_status_archive_pending ON dbos.workflow_status USING btree (application_name, completed_at, workflow_uuid) WHERE (archive_pending IS TRUE);
CREATE INDEX idx_workflow_status_attributes ON dbos.workflow_status USING gin (attributes) WHERE (attributes IS NOT NULL);
CREATE INDEX idx_workflow_status_completed_at ON dbos.workflow_status USING btree (completed_at) WHERE (completed_at IS NOT NULL);
CREATE INDEX idx_workflow_status_deadline_v2 ON dbos.workflow_status USING btree (workflow_deadline_epoch_ms) WHERE ((status = ANY (ARRAY['ENQUEUED'::text, 'PENDING'::text, 'DELAYED'::text, 'SUSPENDED'::text])) AND (workflow_deadline_epoch_ms IS NOT NULL));
CREATE INDEX idx_workflow_status_delayed ON dbos.workflow_status USING btree (delay_until_epoch_ms) WHERE (status = 'DELAYED'::text);
CREATE INDEX idx_workflow_status_failed ON dbos.workflow_status USING btree (status, created_at) WHERE (status = ANY (ARRAY['ERROR'::text, 'CANCELLED'::text, 'MAX_RECOVERY_ATTEMPTS_EXCEEDED'::text]));
CREATE INDEX idx_workflow_status_forked_from ON dbos.workflow_status USING btree (forked_from) WHERE (forked_from IS NOT NULL);
CREATE INDEX idx_workflow_status_in_flight_v2 ON dbos.workflow_status USING btree (queue_name, status, priority, created_at) INCLUDE (application_name) WHERE (status = ANY (ARRAY['ENQUEUED'::text, 'PENDING'::text]));
CREATE INDEX idx_workflow_status_object ON dbos.workflow_status USING btree (object_name, created_at) INCLUDE (application_name) WHERE (object_name IS NOT NULL);
CREATE INDEX idx_workflow_status_object_id ON dbos.workflow_status USING btree (object_id, created_at) INCLUDE (application_name) WHERE (object_id IS NOT NULL);
CREATE INDEX idx_workflow_status_parent_workflow_id ON dbos.workflow_status USING btree (parent_workflow_id) WHERE (parent_workflow_id IS NOT NULL);
CREATE INDEX idx_workflow_status_partition_dequeue_v3 ON dbos.workflow_status USING btree (queue_name, status, queue_partition_key, priority, created_at, workflow_uuid) INCLUDE (application_name) WHERE ((status = ANY (ARRAY['ENQUEUED'::text, 'PENDING'::text])) AND (queue_partition_key IS NOT NULL));
CREATE INDEX idx_workflow_status_pending ON dbos.workflow_status USING btree (created_at) WHERE (status = 'PENDING'::text);
CREATE INDEX idx_workflow_status_rate_limited ON dbos.workflow_status USING btree (queue_name, started_at_epoch_ms) WHERE (rate_limited = true);
CREATE INDEX idx_workflow_status_schedule_name ON dbos.workflow_status USING btree (schedule_name) WHERE (schedule_name IS NOT NULL);
CREATE INDEX idx_workflow_status_started_at ON dbos.workflow_status USING btree (started_at_epoch_ms) WHERE (started_at_epoch_ms IS NOT NULL);
CREATE INDEX idx_workflow_status_suspended ON dbos.workflow_status USING btree (delay_until_epoch_ms) WHERE (status = 'SUSPENDED'::text);
CREATE INDEX idx_workflow_topic ON dbos.notifications USING btree (destination_uuid, topic);
CREATE UNIQUE INDEX uq_application_versions_owner_version ON dbos.application_versions USING btree (application_name, version_name) WHERE (application_name IS NOT NULL);
CREATE UNIQUE INDEX uq_application_versions_unclaimed_version ON dbos.application_versions USING btree (version_name) WHERE (application_name IS NULL);
CREATE UNIQUE INDEX uq_workflow_status_dedup_id ON dbos.workflow_status USING btree (queue_name, deduplication_id) WHERE (deduplication_id IS NOT NULL);
CREATE INDEX workflow_status_created_at_index ON dbos.workflow_status USING btree (created_at);
CREATE UNIQUE INDEX recommendations_by_change ON public.recommendations USING btree (change);
CREATE INDEX recommendations_by_failure_mode ON public.recommendations USING btree (failure_mode, asset_id, site);
CREATE INDEX recommendations_by_site ON public.recommendations USING btree (site, asset_id, failure_mode);
CREATE INDEX runs_by_asset ON public.runs USING btree (asset_id, number) WHERE (asset_id IS NOT NULL);
CREATE INDEX runs_by_batch_row ON public.runs USING btree (batch_id, "row") WHERE (batch_id IS NOT NULL);
CREATE INDEX runs_by_batch_status ON public.runs USING btree (batch_id, status);
CREATE INDEX runs_by_failure_mode ON public.runs USING btree (failure_mode, number) WHERE (failure_mode IS NOT NULL);
CREATE UNIQUE INDEX runs_by_id ON public.runs USING btree (id);
CREATE UNIQUE INDEX runs_by_key ON public.runs USING btree (idempotency_key) WHERE (idempotency_key IS NOT NULL);
CREATE INDEX runs_by_site ON public.runs USING btree (site, number) WHERE (site IS NOT NULL);
CREATE INDEX runs_by_status ON public.runs USING btree (status, number);
CREATE TRIGGER dbos_notifications_trigger AFTER INSERT ON dbos.notifications FOR EACH ROW EXECUTE FUNCTION dbos.notifications_function();
ALTER TABLE ONLY dbos.notifications
    ADD CONSTRAINT notifications_destination_uuid_fkey FOREIGN KEY (destination_uuid) REFERENCES dbos.workflow_status(workflow_uuid) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY dbos.streams
    ADD CONSTRAINT streams_workflow_uuid_fkey FOREIGN KEY (workflow_uuid) REFERENCES dbos.workflow_status(workflow_uuid) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY dbos.workflow_events_history
    ADD CONSTRAINT workflow_events_history_workflow_uuid_fkey FOREIGN KEY (workflow_uuid) REFERENCES dbos.workflow_status(workflow_uuid) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY dbos.workflow_events
    ADD CONSTRAINT workflow_events_workflow_uuid_fkey FOREIGN KEY (workflow_uuid) REFERENCES dbos.workflow_status(workflow_uuid) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY public.recommendations
    ADD CONSTRAINT recommendations_run_number_fkey FOREIGN KEY (run_number) REFERENCES public.runs(number);
