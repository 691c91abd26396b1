-- A small ledger in format 0001, which every later version must open. Never edit it.
BEGIN TRANSACTION;
CREATE TABLE agreements (
	name TEXT NOT NULL, 
	currency TEXT NOT NULL, 
	recalibrated_at BIGINT, 
	PRIMARY KEY (name)
);
INSERT INTO "agreements" VALUES('support','USD',1797842611006533);
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE bill_audits (
	agreement TEXT NOT NULL, 
	bill TEXT NOT NULL, 
	summary JSON NOT NULL, 
	PRIMARY KEY (agreement, bill), 
	FOREIGN KEY(agreement) REFERENCES agreements (name)
);
INSERT INTO "bill_audits" VALUES('support','2026-12-21 2026-12-21 plain','{"file": "bill.csv", "layout": "plain", "currency": "USD", "first_day": "2026-12-21", "last_day": "2026-12-21", "matched_by": "id", "states_amounts": true, "flagged": true, "billed": "0.004", "expected": "0.012", "rounding": "0", "finding_count": 6, "findings": [{"kind": "rate", "id": "chatcmpl-21", "amount": "0.002", "detail": "Billed 0.004 where the price gives 0.002. The bill gives no tokens, so they may be the cause.", "lines": [2], "responses": ["066320da2ad807240f91e8b31c9aeb52"]}, {"kind": "not_billed", "id": "chatcmpl-22", "amount": "-0.002", "detail": "In the ledger, but not on the bill.", "lines": [], "responses": ["066320da2affc6c653e8bad2beb7df83"]}, {"kind": "not_billed", "id": "chatcmpl-23", "amount": "-0.002", "detail": "In the ledger, but not on the bill.", "lines": [], "responses": ["066320da3174ec4dcc85f4621cfd1413"]}, {"kind": "not_billed", "id": "chatcmpl-24", "amount": "-0.002", "detail": "In the ledger, but not on the bill.", "lines": [], "responses": ["066320da3199cc8f9480edd5fe2675b1"]}, {"kind": "not_billed", "id": "chatcmpl-25", "amount": "-0.002", "detail": "In the ledger, but not on the bill.", "lines": [], "responses": ["066320da31a78aec51e4147b8e05d143"]}, {"kind": "not_billed", "id": "chatcmpl-28", "amount": "-0.002", "detail": "In the ledger, but not on the bill.", "lines": [], "responses": ["066320da35c3f064e5343f96141e525a"]}], "taken_as_billed": [], "unpriced_models": [], "price_sources": ["agreement"], "recounted": null, "unverifiable": {"reasoning_tokens": 0, "amount": "0"}}');
CREATE TABLE contracts (
	agreement TEXT NOT NULL, 
	version INTEGER NOT NULL, 
	judge TEXT NOT NULL, 
	target TEXT NOT NULL, 
	outcomes JSON NOT NULL, 
	payments JSON NOT NULL, 
	certified BOOLEAN NOT NULL, 
	counts JSON NOT NULL, 
	terms JSON NOT NULL, 
	reason TEXT NOT NULL, 
	issued_at BIGINT NOT NULL, 
	effective_from BIGINT NOT NULL, 
	fingerprint TEXT NOT NULL, 
	PRIMARY KEY (agreement, version), 
	FOREIGN KEY(agreement) REFERENCES agreements (name), 
	FOREIGN KEY(judge) REFERENCES judges (fingerprint)
);
INSERT INTO "contracts" VALUES('support',1,'9de32b7a1690edbe3d0085fe3fce6f7a','large','["fail", "pass"]','[0, 5000000]',0,'{"small": [5, 5], "large": [1, 9]}','{"targets": ["large"], "objective": "min-budget", "shape": "monotone", "confidence": 0.95, "cost_robust": true, "costs": {"small": ["0.001", "0.001"], "large": ["0.003", "0.003"]}, "cost_bound": null, "cost_gaps": {"small": "0.002"}, "participation": true, "margin": "0", "window_days": 36500.0, "expected_pay": "0.0045", "failure_chance": 0.5}','It is the first contract.',1797842610565266,1797842610565266,'1efc3605b1d4c6a59701443d4c3c65e6');
INSERT INTO "contracts" VALUES('support',2,'9de32b7a1690edbe3d0085fe3fce6f7a','large','["fail", "pass"]','[0, 7500000]',0,'{"small": [5, 5], "large": [1, 9]}','{"targets": ["large"], "objective": "min-pay", "shape": "monotone", "confidence": 0.95, "cost_robust": true, "costs": {"small": ["0.001", "0.001"], "large": ["0.003", "0.003"]}, "cost_bound": null, "cost_gaps": {"small": "0.003"}, "participation": true, "margin": "0.001", "window_days": 36500.0, "expected_pay": "0.00675", "failure_chance": 0.5}','Contract 1 no longer holds: the agreement''s objective changed.',1797842611006533,1797842611006533,'1a1a0688cc70b287e6332232aa826634');
CREATE TABLE jobs (
	response TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	agreement TEXT NOT NULL, 
	due_at BIGINT NOT NULL, 
	leased BOOLEAN NOT NULL, 
	attempts INTEGER NOT NULL, 
	PRIMARY KEY (response, kind), 
	FOREIGN KEY(response) REFERENCES responses (id)
)
 WITHOUT ROWID

;
INSERT INTO "jobs" VALUES('066320da35c3f064e5343f96141e525a','judge','support',0,0,0);
CREATE TABLE judges (
	fingerprint TEXT NOT NULL, 
	settings JSON NOT NULL, 
	outcomes JSON NOT NULL, 
	PRIMARY KEY (fingerprint)
);
INSERT INTO "judges" VALUES('9de32b7a1690edbe3d0085fe3fce6f7a','{"kind": "reference"}','["fail", "pass"]');
CREATE TABLE payments (
	response TEXT NOT NULL, 
	contract INTEGER NOT NULL, 
	amount BIGINT, 
	retroactive BOOLEAN NOT NULL, 
	PRIMARY KEY (response), 
	FOREIGN KEY(response) REFERENCES responses (id)
)
 WITHOUT ROWID

;
INSERT INTO "payments" VALUES('066320da2ad807240f91e8b31c9aeb52',1,5000000,0);
INSERT INTO "payments" VALUES('066320da2affc6c653e8bad2beb7df83',1,0,0);
INSERT INTO "payments" VALUES('066320da3174ec4dcc85f4621cfd1413',2,7500000,0);
INSERT INTO "payments" VALUES('066320da3199cc8f9480edd5fe2675b1',2,NULL,0);
CREATE TABLE probe_counts (
	agreement TEXT NOT NULL, 
	judge TEXT NOT NULL, 
	day INTEGER NOT NULL, 
	candidate TEXT NOT NULL, 
	model TEXT NOT NULL, 
	outcome INTEGER NOT NULL, 
	probes BIGINT NOT NULL, 
	measured BIGINT NOT NULL, 
	output_tokens BIGINT NOT NULL, 
	PRIMARY KEY (agreement, judge, day, candidate, model, outcome), 
	FOREIGN KEY(agreement) REFERENCES agreements (name), 
	FOREIGN KEY(judge) REFERENCES judges (fingerprint)
);
INSERT INTO "probe_counts" VALUES('support','9de32b7a1690edbe3d0085fe3fce6f7a',20808,'small','small',1,5,5,100);
INSERT INTO "probe_counts" VALUES('support','9de32b7a1690edbe3d0085fe3fce6f7a',20808,'large','large',0,1,1,20);
INSERT INTO "probe_counts" VALUES('support','9de32b7a1690edbe3d0085fe3fce6f7a',20808,'large','large',1,9,9,180);
INSERT INTO "probe_counts" VALUES('support','9de32b7a1690edbe3d0085fe3fce6f7a',20808,'small','small',0,5,5,100);
CREATE TABLE probe_quotas (
	agreement TEXT NOT NULL, 
	day INTEGER NOT NULL, 
	used INTEGER NOT NULL, 
	PRIMARY KEY (agreement, day), 
	FOREIGN KEY(agreement) REFERENCES agreements (name)
);
CREATE TABLE responses (
	id TEXT NOT NULL, 
	agreement TEXT NOT NULL, 
	source TEXT NOT NULL, 
	state TEXT NOT NULL, 
	requested_at BIGINT NOT NULL, 
	imported BOOLEAN NOT NULL, 
	judge TEXT, 
	candidate TEXT, 
	prompt_key TEXT, 
	task_id TEXT, 
	sampled BOOLEAN, 
	requested_model TEXT, 
	served_model TEXT, 
	vendor_id TEXT, 
	input_tokens BIGINT, 
	output_tokens BIGINT, 
	cached_tokens BIGINT, 
	cache_write_tokens BIGINT, 
	reasoning_tokens BIGINT, 
	raw_usage TEXT, 
	finish_reason TEXT, 
	error TEXT, 
	PRIMARY KEY (id), 
	FOREIGN KEY(agreement) REFERENCES agreements (name)
);
INSERT INTO "responses" VALUES('066320da148add58d27538cde9b9af8f','support','probe','scored',1797842609146852,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','fccb19cc25b6f34a16746914149b2d36','2',NULL,'small','small','chatcmpl-1',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da148d6bc523bc254e15a875ad','support','probe','scored',1797842609147523,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','63df5d81c33ba05c3d5d3031208595db','3',NULL,'small','small','chatcmpl-2',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da1498383e3eba64b90cf9db55','support','probe','scored',1797842609150584,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','df374f502d51117d640e9f1f511ce287','5',NULL,'small','small','chatcmpl-5',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da14895c24acdf771f2fb05a42','support','probe','scored',1797842609146475,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','f69c4c6abee0923ba13bc86160e68718','1',NULL,'small','small','chatcmpl-3',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da14cd3e6b5e167271043783ec','support','probe','scored',1797842609314961,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','91b7ad98a4f45be65e9dac5b4ed70dc0','8',NULL,'small','small','chatcmpl-4',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da14944b7bae72eb43e5004182','support','probe','scored',1797842609149275,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','2f411421cf03150f7c473113999b8658','4',NULL,'small','small','chatcmpl-6',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da14ab1dc33faec154621f538f','support','probe','scored',1797842609155153,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','ca13b4a717e2cf2e0d0165c21b120292','6',NULL,'small','small','chatcmpl-8',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da1482646495b1737aa274dcae','support','probe','scored',1797842609144756,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','8a232e2e96b63591f02941c474eb6e44','0',NULL,'small','small','chatcmpl-7',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da14b0a0fb7ceb343eaee2ceda','support','probe','scored',1797842609156547,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','8b7cd7fa682fa3bedac2444153bdd995','7',NULL,'small','small','chatcmpl-9',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da14cd7027b4010aaa07594c52','support','probe','scored',1797842609326919,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','2fda9eee39e24e2875f01989f96a19c1','9',NULL,'small','small','chatcmpl-10',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da17b8c7ed019e2e869d4890b6','support','probe','scored',1797842609355031,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','63df5d81c33ba05c3d5d3031208595db','3',NULL,'large','large','chatcmpl-11',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da17b84ecebca487a427cfe03c','support','probe','scored',1797842609354926,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','fccb19cc25b6f34a16746914149b2d36','2',NULL,'large','large','chatcmpl-12',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da17b2e621dff2beb6398df002','support','probe','scored',1797842609353689,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','8a232e2e96b63591f02941c474eb6e44','0',NULL,'large','large','chatcmpl-14',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da17bc7a0d653dccf82133f6dc','support','probe','scored',1797842609358468,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','8b7cd7fa682fa3bedac2444153bdd995','7',NULL,'large','large','chatcmpl-13',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da17b77730be57009809fdcd97','support','probe','scored',1797842609354766,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','f69c4c6abee0923ba13bc86160e68718','1',NULL,'large','large','chatcmpl-15',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da17b92bb624bc519210dfd1c9','support','probe','scored',1797842609355121,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','2f411421cf03150f7c473113999b8658','4',NULL,'large','large','chatcmpl-16',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da17b9859152c8300d5b4d7564','support','probe','scored',1797842609355276,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','df374f502d51117d640e9f1f511ce287','5',NULL,'large','large','chatcmpl-17',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da17ba9f2748ff685d28f5dd23','support','probe','scored',1797842609355865,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','ca13b4a717e2cf2e0d0165c21b120292','6',NULL,'large','large','chatcmpl-19',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da17c6abf2bbe4769cdd32ffbb','support','probe','scored',1797842609436388,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','91b7ad98a4f45be65e9dac5b4ed70dc0','8',NULL,'large','large','chatcmpl-18',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da17c6ce8f450c5ef1707ef3e2','support','probe','scored',1797842609443657,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','2fda9eee39e24e2875f01989f96a19c1','9',NULL,'large','large','chatcmpl-20',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da2ad807240f91e8b31c9aeb52','support','live','priced',1797842610608135,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'f69c4c6abee0923ba13bc86160e68718',NULL,NULL,'large','large','chatcmpl-21',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da2affc6c653e8bad2beb7df83','support','live','priced',1797842610618310,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'2fda9eee39e24e2875f01989f96a19c1',NULL,NULL,'large','large','chatcmpl-22',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da3174ec4dcc85f4621cfd1413','support','live','priced',1797842611041516,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'fccb19cc25b6f34a16746914149b2d36',NULL,1,'large','large','chatcmpl-23',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da3199cc8f9480edd5fe2675b1','support','live','estimated',1797842611050956,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'63df5d81c33ba05c3d5d3031208595db',NULL,0,'large','large','chatcmpl-24',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da31a78aec51e4147b8e05d143','support','live','unscored',1797842611054474,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'55040eccb129726a40d5c2768d23a94f',NULL,1,'large','large','chatcmpl-25',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('066320da31b94fd78a4df6599f1ad72e','support','live','interrupted',1797842611059023,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'df374f502d51117d640e9f1f511ce287',NULL,1,'large','large','chatcmpl-1',NULL,NULL,NULL,NULL,NULL,NULL,NULL,'The answer was not finished.');
INSERT INTO "responses" VALUES('066320da31ca10a6624623d73fa7a62e','support','live','failed',1797842611063312,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'ca13b4a717e2cf2e0d0165c21b120292',NULL,1,'large',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'HTTP 429: Slow down.');
INSERT INTO "responses" VALUES('066320da35c3f064e5343f96141e525a','support','live','pending',1797842611323888,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'8b7cd7fa682fa3bedac2444153bdd995',NULL,1,'large','large','chatcmpl-28',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
CREATE TABLE sample_counts (
	agreement TEXT NOT NULL, 
	contract INTEGER NOT NULL, 
	day INTEGER NOT NULL, 
	outcome INTEGER NOT NULL, 
	responses BIGINT NOT NULL, 
	PRIMARY KEY (agreement, contract, day, outcome), 
	FOREIGN KEY(agreement) REFERENCES agreements (name)
);
INSERT INTO "sample_counts" VALUES('support',2,20808,1,1);
CREATE TABLE scores (
	response TEXT NOT NULL, 
	judge TEXT NOT NULL, 
	outcome INTEGER, 
	reason TEXT, 
	input_tokens BIGINT, 
	output_tokens BIGINT, 
	cost BIGINT, 
	PRIMARY KEY (response, judge), 
	FOREIGN KEY(judge) REFERENCES judges (fingerprint), 
	FOREIGN KEY(response) REFERENCES responses (id)
)
 WITHOUT ROWID

;
INSERT INTO "scores" VALUES('066320da1482646495b1737aa274dcae','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da14895c24acdf771f2fb05a42','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da148add58d27538cde9b9af8f','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da148d6bc523bc254e15a875ad','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da14944b7bae72eb43e5004182','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da1498383e3eba64b90cf9db55','9de32b7a1690edbe3d0085fe3fce6f7a',0,'The answer is not the reference.',0,0,0);
INSERT INTO "scores" VALUES('066320da14ab1dc33faec154621f538f','9de32b7a1690edbe3d0085fe3fce6f7a',0,'The answer is not the reference.',0,0,0);
INSERT INTO "scores" VALUES('066320da14b0a0fb7ceb343eaee2ceda','9de32b7a1690edbe3d0085fe3fce6f7a',0,'The answer is not the reference.',0,0,0);
INSERT INTO "scores" VALUES('066320da14cd3e6b5e167271043783ec','9de32b7a1690edbe3d0085fe3fce6f7a',0,'The answer is not the reference.',0,0,0);
INSERT INTO "scores" VALUES('066320da14cd7027b4010aaa07594c52','9de32b7a1690edbe3d0085fe3fce6f7a',0,'The answer is not the reference.',0,0,0);
INSERT INTO "scores" VALUES('066320da17b2e621dff2beb6398df002','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da17b77730be57009809fdcd97','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da17b84ecebca487a427cfe03c','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da17b8c7ed019e2e869d4890b6','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da17b92bb624bc519210dfd1c9','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da17b9859152c8300d5b4d7564','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da17ba9f2748ff685d28f5dd23','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da17bc7a0d653dccf82133f6dc','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da17c6abf2bbe4769cdd32ffbb','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da17c6ce8f450c5ef1707ef3e2','9de32b7a1690edbe3d0085fe3fce6f7a',0,'The answer is not the reference.',0,0,0);
INSERT INTO "scores" VALUES('066320da2ad807240f91e8b31c9aeb52','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da2affc6c653e8bad2beb7df83','9de32b7a1690edbe3d0085fe3fce6f7a',0,'The answer is not the reference.',0,0,0);
INSERT INTO "scores" VALUES('066320da3174ec4dcc85f4621cfd1413','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('066320da31a78aec51e4147b8e05d143','9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'The task has no reference answer.',0,0,0);
CREATE TABLE texts (
	response TEXT NOT NULL, 
	task TEXT, 
	answer TEXT NOT NULL, 
	is_all_text BOOLEAN NOT NULL, 
	PRIMARY KEY (response), 
	FOREIGN KEY(response) REFERENCES responses (id)
);
INSERT INTO "texts" VALUES('066320da148add58d27538cde9b9af8f','{"messages": [{"role": "user", "content": "Say 2"}], "params": {}, "task_id": "2", "reference": "2"}','"2"',1);
INSERT INTO "texts" VALUES('066320da148d6bc523bc254e15a875ad','{"messages": [{"role": "user", "content": "Say 3"}], "params": {}, "task_id": "3", "reference": "3"}','"3"',1);
INSERT INTO "texts" VALUES('066320da1498383e3eba64b90cf9db55','{"messages": [{"role": "user", "content": "Say 5"}], "params": {}, "task_id": "5", "reference": "5"}','"no idea"',1);
INSERT INTO "texts" VALUES('066320da14895c24acdf771f2fb05a42','{"messages": [{"role": "user", "content": "Say 1"}], "params": {}, "task_id": "1", "reference": "1"}','"1"',1);
INSERT INTO "texts" VALUES('066320da14cd3e6b5e167271043783ec','{"messages": [{"role": "user", "content": "Say 8"}], "params": {}, "task_id": "8", "reference": "8"}','"no idea"',1);
INSERT INTO "texts" VALUES('066320da14944b7bae72eb43e5004182','{"messages": [{"role": "user", "content": "Say 4"}], "params": {}, "task_id": "4", "reference": "4"}','"4"',1);
INSERT INTO "texts" VALUES('066320da14ab1dc33faec154621f538f','{"messages": [{"role": "user", "content": "Say 6"}], "params": {}, "task_id": "6", "reference": "6"}','"no idea"',1);
INSERT INTO "texts" VALUES('066320da1482646495b1737aa274dcae','{"messages": [{"role": "user", "content": "Say 0"}], "params": {}, "task_id": "0", "reference": "0"}','"0"',1);
INSERT INTO "texts" VALUES('066320da14b0a0fb7ceb343eaee2ceda','{"messages": [{"role": "user", "content": "Say 7"}], "params": {}, "task_id": "7", "reference": "7"}','"no idea"',1);
INSERT INTO "texts" VALUES('066320da14cd7027b4010aaa07594c52','{"messages": [{"role": "user", "content": "Say 9"}], "params": {}, "task_id": "9", "reference": "9"}','"no idea"',1);
INSERT INTO "texts" VALUES('066320da17b8c7ed019e2e869d4890b6','{"messages": [{"role": "user", "content": "Say 3"}], "params": {}, "task_id": "3", "reference": "3"}','"3"',1);
INSERT INTO "texts" VALUES('066320da17b84ecebca487a427cfe03c','{"messages": [{"role": "user", "content": "Say 2"}], "params": {}, "task_id": "2", "reference": "2"}','"2"',1);
INSERT INTO "texts" VALUES('066320da17b2e621dff2beb6398df002','{"messages": [{"role": "user", "content": "Say 0"}], "params": {}, "task_id": "0", "reference": "0"}','"0"',1);
INSERT INTO "texts" VALUES('066320da17bc7a0d653dccf82133f6dc','{"messages": [{"role": "user", "content": "Say 7"}], "params": {}, "task_id": "7", "reference": "7"}','"7"',1);
INSERT INTO "texts" VALUES('066320da17b77730be57009809fdcd97','{"messages": [{"role": "user", "content": "Say 1"}], "params": {}, "task_id": "1", "reference": "1"}','"1"',1);
INSERT INTO "texts" VALUES('066320da17b92bb624bc519210dfd1c9','{"messages": [{"role": "user", "content": "Say 4"}], "params": {}, "task_id": "4", "reference": "4"}','"4"',1);
INSERT INTO "texts" VALUES('066320da17b9859152c8300d5b4d7564','{"messages": [{"role": "user", "content": "Say 5"}], "params": {}, "task_id": "5", "reference": "5"}','"5"',1);
INSERT INTO "texts" VALUES('066320da17ba9f2748ff685d28f5dd23','{"messages": [{"role": "user", "content": "Say 6"}], "params": {}, "task_id": "6", "reference": "6"}','"6"',1);
INSERT INTO "texts" VALUES('066320da17c6abf2bbe4769cdd32ffbb','{"messages": [{"role": "user", "content": "Say 8"}], "params": {}, "task_id": "8", "reference": "8"}','"8"',1);
INSERT INTO "texts" VALUES('066320da17c6ce8f450c5ef1707ef3e2','{"messages": [{"role": "user", "content": "Say 9"}], "params": {}, "task_id": "9", "reference": "9"}','"no idea"',1);
INSERT INTO "texts" VALUES('066320da2ad807240f91e8b31c9aeb52','{"messages": [{"role": "user", "content": "Say 1"}], "params": {}, "reference": "1"}','"1"',1);
INSERT INTO "texts" VALUES('066320da2affc6c653e8bad2beb7df83','{"messages": [{"role": "user", "content": "Say 9"}], "params": {}, "reference": "9"}','"no idea"',1);
INSERT INTO "texts" VALUES('066320da3174ec4dcc85f4621cfd1413','{"messages": [{"role": "user", "content": "Say 2"}], "params": {}, "reference": "2"}','"2"',1);
INSERT INTO "texts" VALUES('066320da3199cc8f9480edd5fe2675b1','{"messages": [{"role": "user", "content": "Say 3"}], "params": {}, "reference": "3"}','"3"',1);
INSERT INTO "texts" VALUES('066320da31a78aec51e4147b8e05d143','{"messages": [{"role": "user", "content": "Say 44"}], "params": {}}','"44"',1);
INSERT INTO "texts" VALUES('066320da31b94fd78a4df6599f1ad72e','{"messages": [{"role": "user", "content": "Say 5"}], "params": {}, "reference": "5"}','"5"',1);
INSERT INTO "texts" VALUES('066320da31ca10a6624623d73fa7a62e','{"messages": [{"role": "user", "content": "Say 6"}], "params": {}, "reference": "6"}','""',1);
INSERT INTO "texts" VALUES('066320da35c3f064e5343f96141e525a','{"messages": [{"role": "user", "content": "Say 7"}], "params": {}, "reference": "7"}','"7"',1);
CREATE INDEX probes_by_prompt ON responses (prompt_key, candidate) WHERE candidate IS NOT NULL;
CREATE INDEX responses_in_order ON responses (agreement, source, requested_at, id);
CREATE INDEX jobs_due ON jobs (agreement, kind, due_at);
COMMIT;
