#include "cli/arguments.h"

#include <CLI/CLI.hpp>

#include "core/base/error.h"
#include "core/base/version.h"
#include "core/objective/loss_parameters.h"

namespace finsum {
namespace {

using Words = std::vector<std::string>;

CLI::Validator Between(double low, double high) {
  return {[=](std::string& text) {
            const std::optional<double> value = ParseNumber(text);
            // CLI11 would read a whole number with a leading zero as octal.
            if (value && text.find_first_not_of("+0123456789") == std::string::npos)
              text.erase(0, std::min(text.find_first_not_of("+0"), text.size() - 1));
            return value && *value >= low && *value <= high
                       ? std::string()
                       : fmt::format("'{}' is not a number from {:g} to {:g}", text, low, high);
          },
          ""};
}

CLI::Option* AddPath(CLI::App* app, const std::string& name, std::string& path,
                     const std::string& help) {
  return app->add_option(name, path, help)
      ->type_name("PATH")
      ->transform([](const std::string& given) { return UserPath(given).string(); });
}

CLI::Option* AddList(CLI::App* app, const std::string& name, std::vector<std::string>& items,
                     const std::string& help) {
  return app->add_option(name, items, help)
      ->delimiter(',')
      ->allow_extra_args(false)
      ->type_name("A,B");
}

void AddChoice(CLI::App* app, const std::string& name, std::string& value, const Words& choices,
               const std::string& help) {
  app->add_option(name, value, help)->check(CLI::IsMember(choices))->type_name("");
}

void AddSeed(CLI::App* app, std::uint64_t& seed) {
  app->add_option("--seed", seed, "Seed of all random choices")
      ->transform(Between(0, 0x1p64))
      ->capture_default_str();
}

void AddThreads(CLI::App* app, int& threads) {
  app->add_option("--threads", threads, "Threads")
      ->transform(Between(1, 1024))
      ->capture_default_str();
}

void AddDataDir(CLI::App* app, std::string& folder) {
  AddPath(app, "--data-dir", folder,
          "Folder of catalogue files, tried before FINSUM_DATA and the cache");
}

void AddReading(CLI::App* app, InputArguments& input) {
  AddDataDir(app, input.data_dir);
  ReadOptions& read = input.read;
  app->option_defaults()->group("Reading");
  AddChoice(app, "--format", read.format, {"auto", "libsvm", "csv", "arff", "npy"},
            "The file's format");
  app->add_option("--target", read.target,
                  "Target column: a name, a position from 1, first or last");
  AddList(app, "--targets", read.targets, "Several target columns, for the squared loss");
  AddPath(app, "--target-file", read.target_file, "Targets from another file, as text or .npy");
  app->add_option("--weight-column", read.weight_column, "Column of sample weights");
  AddPath(app, "--weights", read.weight_file, "Sample weights from another file, one a row");
  AddList(app, "--ignore", read.ignore, "Columns to leave out");
  app->add_option("--offset-column", read.offset_column,
                  "Column to add to each row's margin, such as a log exposure");
  AddList(app, "--categorical", read.categorical,
          "Columns of numbers that are codes for categories");
  AddList(app, "--numeric", read.numeric, "Columns that are numbers, despite leading zeros");
  app->add_option_function<std::vector<std::string>>(
         "--na-values",
         [&read](const std::vector<std::string>& items) { read.gap_spellings = items; },
         "The spellings of a gap besides the empty cell, in place of NA, ? and their like")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->type_name("A,B");
  app->add_option_function<std::string>(
         "--missing", [&read](const std::string& text) { read.fill_gaps = text == "mean"; },
         "Refuse missing values, or fill in the mean and leave out rows without a target")
      ->check(CLI::IsMember(Words{"error", "mean"}))
      ->type_name("");
  app->add_flag("--drop-bad-rows", read.drop_bad_rows,
                "Leave out rows with an empty or non-numeric cell");
  app->add_option("--index-base", read.index_base,
                  "First LIBSVM index: 0 if the file has an index 0, else 1")
      ->transform(Between(0, 1));
  app->add_option_function<std::string>(
      "--delimiter",
      [&read](const std::string& text) {
        if (text.size() != 1 && text != "tab" && text != "\\t")
          Reject("--delimiter is '{}'; it must be one character, or tab", text);
        read.delimiter = text.size() == 1 ? text[0] : '\t';
      },
      "Cell separator, or tab");
  app->add_option_function<std::string>(
         "--decimal", [&read](const std::string& text) { read.decimal_point = text[0]; },
         "Decimal mark")
      ->check(CLI::IsMember(Words{".", ","}).description("'.' or ','"))
      ->type_name("");
  app->add_option_function<std::string>(
         "--header", [&read](const std::string& text) { read.header = text == "yes"; },
         "Whether the file has column names")
      ->check(CLI::IsMember(Words{"yes", "no"}))
      ->type_name("");
  app->add_option("--skip-lines", read.skip_lines, "Lines to skip at the top")
      ->transform(Between(0, 1e15));
  app->option_defaults()->group("Options");
}

// All of a problem but its penalties and its intercept.
CLI::Option* AddProblem(CLI::App* app, ProblemArguments& problem) {
  CLI::Option* data = app->add_option("DATA", problem.input.data,
                                      "A file, - for standard input, or a catalogue name");
  AddChoice(app, "--loss", problem.loss, LossNames(), "The loss; a catalogue set has its own");
  AddList(app, "--positive", problem.prepare.positive,
          "Labels of the positive class; 1-10 is a range");
  AddChoice(app, "--scale", problem.prepare.scale, {"none", "standardize", "min-max", "max-abs"},
            "Scale each column");
  AddChoice(app, "--normalize", problem.prepare.normalize, {"none", "max-norm", "unit-rows"},
            "Divide the rows by the largest row norm, or each by its own");
  for (const LossParameter& parameter : AllLossParameters()) {
    app->add_option_function<std::string>(
           FlagOf(parameter),
           [&](const std::string& text) { problem.prepare.SetLossParameter(parameter, text); },
           std::string(parameter.help))
        ->type_name("V")
        ->default_str(fmt::format("{:g}", parameter.usual));
  }
  AddReading(app, problem.input);
  return data;
}

CLI::Option* AddL2(CLI::App* app, std::string& l2) {
  return app->add_option("--l2", l2, "Weight of ½‖w‖²: a number, or C/n; 0 alone means no penalty")
      ->type_name("V")
      ->check([](const std::string& text) { return text.empty() ? "it is empty" : ""; });
}

void AddModel(CLI::App* app, ProblemArguments& problem) {
  app->add_option("--l1", problem.l1, "Weight of ‖w‖₁: a number, or C/n")->type_name("V");
  app->add_flag("--intercept", problem.prepare.intercept, "Add an unpenalised intercept");
  app->add_option("--penalty-factor", problem.prepare.named_factors,
                  "Multiply a column's penalty; 0 leaves it free")
      ->type_name("NAME=V")
      ->allow_extra_args(false);
  AddPath(app, "--penalty-factors", problem.factor_file,
          "Such a factor for every feature, as text or .npy");
  app->add_flag("--nonnegative", problem.prepare.nonnegative, "Keep every weight at 0 or above");
  for (const auto& [flag, side, bounds] : {std::tuple{"--lower", "least", &problem.prepare.lower},
                                           std::tuple{"--upper", "most", &problem.prepare.upper}}) {
    app->add_option(
           flag, bounds->assignments,
           fmt::format("The {} that every weight may be, or a column's, in the file's units", side))
        ->type_name("[NAME=]V")
        ->allow_extra_args(false);
  }
  app->add_option("--groups", problem.groups,
                  "Apply --l1 to groups: those of a file with a label for each feature, the levels "
                  "of each category, or the outputs of each feature")
      ->type_name("FILE|columns|features");
  app->add_option_function<std::vector<std::string>>(
         "--class-weight",
         [&problem](const std::vector<std::string>& items) {
           for (const std::string& item : items) {
             if (item == "balanced" || item == "none") {
               problem.prepare.balance_classes = item == "balanced";
             } else {
               problem.prepare.class_weights.push_back(item);
             }
           }
         },
         "Give every class the same total weight, or multiply the weights of a label's rows")
      ->check([](const std::string& item) {
        const bool known = item == "balanced" || item == "none" || item.find('=') != item.npos;
        return known ? "" : "it must be none, balanced or LABEL=V";
      })
      ->type_name("balanced|LABEL=V")
      ->allow_extra_args(false);
}

void AddJob(CLI::App* app, JobArguments& job) {
  AddPath(app, "--out", job.out, "Output folder; a rerun resumes from it");
  app->add_flag("--quick", job.quick,
                "One seed, 40 passes, the last l2 of each figure, no new tuning");
  app->add_flag("--retune", job.retune, "Tune again, ignoring the published values");
  app->add_option("--jobs", job.jobs, "Runs at a time; by default one a core")
      ->transform(Between(1, 1024));
  app->add_option("--shard", job.shard, "Do only part I of N, counted from 1")->type_name("I/N");
  app->add_option("--merge", job.merge, "Output folders of shards to take finished runs from")
      ->type_name("PATH");
  AddPath(app, "--published", job.published, "A results.json to compare the curves with");
  AddPath(app, "--overlay", job.overlay, "A CSV of digitised curves to draw and compare with");
}

void AddMirror(CLI::App* app, std::string& mirror) {
  app->add_option("--mirror", mirror, "Another copy of the LIBSVM collection")->type_name("URL");
}

void Declare(CLI::App* app, FitArguments& fit) {
  AddProblem(app, fit.problem)->required();
  AddL2(app, fit.problem.l2);
  AddModel(app, fit.problem);
  app->add_option("--solver", fit.plan.solver, "See `finsum solvers`")->capture_default_str();
  app->add_option("--set", fit.settings, "An option of the solver")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  app->add_option("--tol", fit.plan.tolerance, "Stop at a duality gap of this times the objective")
      ->transform(Between(0, 1e300))
      ->capture_default_str();
  app->add_option("--max-passes", fit.plan.max_passes,
                  "Stop after the step that reaches this many passes")
      ->transform(Between(0, 1e300))
      ->capture_default_str();
  app->add_option("--max-seconds", fit.plan.max_seconds,
                  "Stop after this much time, all paths and folds together, reading excluded")
      ->transform(Between(0, 1e300));
  AddSeed(app, fit.plan.seed);
  AddThreads(app, fit.plan.threads);
  AddPath(app, "--model", fit.model, "Save the model here");
  AddPath(app, "--coefficients", fit.coefficients,
          "Save the coefficients, in the file's units, as CSV");
  AddChoice(app, "--standard-errors", fit.plan.standard_errors, {"none", "model", "robust"},
            "With --l2 0: add errors, p-values and 95% intervals");
  AddPath(app, "--start", fit.start, "Start from this model");
  CLI::Option* checkpoint = AddPath(app, "--checkpoint", fit.checkpoint,
                                    "Save progress here, and go on from it if it exists");
  app->add_option("--checkpoint-every", fit.plan.checkpoint_seconds, "Seconds between checkpoints")
      ->transform(Between(0, 1e9))
      ->capture_default_str();
  CLI::Option* trace =
      AddPath(app, "--trace", fit.trace, "Save the objective and the costs at each check, as CSV");
  app->option_defaults()->group("Path and cross-validation");
  app->add_option("--path", fit.plan.path.points,
                  "Solve this many penalties, falling to --l2 and --l1, or without them from λmax")
      ->transform(Between(2, 10000))
      ->excludes(checkpoint)
      ->excludes(trace);
  app->add_option("--path-ratio", fit.plan.path.ratio,
                  "The first penalty over the last; 10000, or 100 from λmax on wide data")
      ->transform(Between(1.000001, 1e30));
  app->add_option("--l1-ratio", fit.plan.path.l1_ratio,
                  "l1 over l1 + l2 on a path from λmax; 1 by default")
      ->transform(Between(0, 1));
  ValidationOptions& validation = fit.plan.validation;
  ReadOptions& read = fit.problem.input.read;
  CLI::Option* cv = app->add_option_function<std::string>(
      "--cv",
      [&validation](const std::string& text) {
        validation.leave_one_out = text == "loo";
        if (validation.leave_one_out) return;
        const double folds = ParseNumber(text).value_or(0);
        if (folds < 2 || folds > 1e9 || folds != std::floor(folds))
          Reject("--cv: '{}' is not a number from 2 to 1e+09, or loo", text);
        validation.folds = static_cast<Index>(folds);
      },
      "Choose among them (13, or 100 from λmax) by this many stratified folds, or for ridge "
      "regression by leaving one out");
  for (CLI::Option* folds :
       {cv->type_name("K|loo"),
        app->add_option("--fold-column", read.fold_column,
                        "Choose by holding out the rows of each label of this column in turn"),
        AddPath(app, "--fold-file", read.fold_file, "The same with labels from a file, one a row")})
    folds->excludes(checkpoint)->excludes(trace);
  AddChoice(app, "--cv-score", fit.score, {"loss", "accuracy", "auc"},
            "What the folds are scored by");
  app->add_flag("--one-se", fit.plan.validation.one_standard_error,
                "Choose the strongest penalty within one standard error of the best");
  AddPath(app, "--plot", fit.plot, "Draw the path to an .svg or .pdf file");
}

void Declare(CLI::App* app, PredictArguments& predict) {
  app->add_option("DATA", predict.input.data, "A file, - for standard input, or a catalogue name")
      ->required();
  AddPath(app, "--model", predict.model, "The model that `finsum fit --model` saved")->required();
  app->add_flag("--probabilities", predict.probabilities,
                "Give the probability of the positive class, or of each of several, not the label");
  AddPath(app, "--output", predict.output, "Write the predictions here; a .csv file gets a header");
  app->add_option("--id", predict.input.read.id_column, "A column to copy beside the predictions");
  AddReading(app, predict.input);
}

void Declare(CLI::App* app, ConvertArguments& convert) {
  app->add_option("DATA", convert.input.data, "A file, - for standard input, or a catalogue name")
      ->required();
  AddPath(app, "OUTPUT", convert.output, "The file to write, by custom with the ending .fsd")
      ->required();
  AddChoice(app, "--storage", convert.options.storage, {"auto", "dense", "sparse"},
            "By default sparse if under a fifth of the values are non-zero");
  AddChoice(app, "--precision", convert.options.precision, {"auto", "single", "double"},
            "Of the features; by default single if that changes no value");
  app->add_option("--fold-column", convert.input.read.fold_column,
                  "A column to keep for the --fold-column of a later fit");
  AddReading(app, convert.input);
}

void Declare(CLI::App* app, SpectrumArguments& spectrum) {
  AddProblem(app, spectrum.problem)->required();
  AddL2(app, spectrum.problem.l2)->required();
  app->add_option("--lambda-tilde", spectrum.lambda_tildes, "Values of λ̃; by default powers of ten")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->type_name("A,B");
  AddPath(app, "--plot", spectrum.plot, "Draw both curves to an .svg or .pdf file");
  AddSeed(app, spectrum.seed);
  AddThreads(app, spectrum.threads);
}

void Declare(CLI::App* app, TheoryArguments& theory) {
  AddProblem(app, theory.problem)->required();
  AddL2(app, theory.problem.l2)->required();
  TheoryOptions& options = theory.options;
  app->add_option("--batch-size", options.batch_size,
                  "b; by default the least that Lemma 9 allows, or else √n")
      ->transform(Between(1, 1e7));
  app->add_option("--lambda-tilde", options.lambda_tilde, "λ̃; by default max(λ, L/b)")
      ->transform(Between(1e-100, 1e100));
  app->add_option("--delta", options.delta, "The failure probability δ")->capture_default_str();
  app->add_option("--draws", options.draws, "Random batches for each probabilistic statement")
      ->transform(Between(20, 1e7))
      ->capture_default_str();
  app->add_option("--max-columns", options.max_columns, "Keep the heaviest columns of wider data")
      ->transform(Between(1, 1e5))
      ->capture_default_str();
  app->add_option("--max-rows", options.max_rows, "Sample the rows of longer data")
      ->transform(Between(2, 1e12));
  AddSeed(app, options.seed);
}

void Declare(CLI::App* app, StudyArguments& study) {
  AddPath(app, "FILE", study.file, "A study in TOML; by default the paper's");
  AddDataDir(app, study.data_dir);
  AddList(app, "--figure", study.selection.figures,
          "Only these figures; the paper's study also has 1, map, protocols, theory and scaling");
  AddList(app, "--dataset", study.selection.data, "Only these data sets");
  AddList(app, "--solver", study.selection.solvers, "Only these methods");
  app->add_flag("--extended", study.selection.extended,
                "Add the protocol study, the map, the column-scaled runs and the scaling studies");
  AddJob(app, study.job);
  app->add_flag("--download", study.download, "Fetch missing data sets first");
  AddMirror(app, study.mirror);
  app->add_flag(
      "--publish", study.publish,
      "Run the extended study, timing one run at a time, then replace results/ and rebuild paper/");
}

void Declare(CLI::App* app, CompareArguments& compare) {
  CLI::Option* data = AddProblem(app, compare.problem);
  AddList(app, "--l2", compare.l2, "Weights of ½‖w‖², a panel each: numbers, or C/n");
  AddModel(app, compare.problem);
  AddList(app, "--solvers", compare.solvers, "By default the paper's, mb-svrp-auto and auto");
  app->add_option("--seeds", compare.seeds,
                  "Seeds for each solver; 3 by default, or 5 with --protocols")
      ->transform(Between(1, 999));
  app->add_flag("--protocols", compare.protocols,
                "Judge the first solver's lead under every standard protocol");
  app->add_option("--max-passes", compare.max_passes, "The budget of each run")
      ->transform(Between(1, 1e15))
      ->capture_default_str();
  AddPath(app, "--study", compare.study, "Run this study file; so does a DATA that ends in .toml")
      ->excludes(data);
  AddJob(app, compare.job);
}

void Declare(CLI::App* app, SolversArguments& solvers) {
  app->add_option("NAME", solvers.name, "Show this solver's options");
  app->add_flag("--markdown", solvers.markdown, "Print all solvers and options as tables");
}

void Declare(CLI::App* app, ListArguments& list) { AddDataDir(app, list.data_dir); }

void Declare(CLI::App* app, FetchArguments& fetch) {
  app->add_option("NAME", fetch.names, "By default the paper's data sets");
  AddPath(app, "--data-dir", fetch.data_dir, "Where to put the files; by default the user's cache");
  AddMirror(app, fetch.mirror);
  app->add_flag("--accept-different", fetch.accept_different,
                "Keep a file even if it differs from a confirmed official one");
}

template <typename Values>
void AddCommand(CLI::App* parent, const std::string& name, const std::string& help,
                const std::string& example, Arguments* arguments) {
  CLI::App* app = parent->add_subcommand(name, help);
  app->footer("Example:\n  " + example);
  app->add_flag("--json", arguments->json, "Print one JSON object");
  const auto values = std::make_shared<Values>();
  Declare(app, *values);
  app->callback([=] { arguments->command = *values; });
}

}  // namespace

Arguments ParseArguments(std::vector<std::string> words) {
  Arguments arguments;
  CLI::App app("Certified fits and fair solver comparisons for regularised linear models.",
               "finsum");
  app.set_version_flag("--version", std::string("finsum ") + kVersionText);
  app.footer(
      "Example:\n  finsum fit train.svm --loss logistic --l2 1/n --model model.json\n\n"
      "Exit codes: 0 done; 1 a check failed, or another failure; 2 bad input or usage;\n3 stopped "
      "before the tolerance.");
  app.require_subcommand(0, 1);
  AddCommand<FitArguments>(&app, "fit", "Fit a model, to a certified duality gap",
                           "finsum fit train.csv --target outcome --loss logistic --l2 1/n --scale "
                           "standardize --intercept --model model.json",
                           &arguments);
  AddCommand<PredictArguments>(
      &app, "predict", "Apply a model, and score it if the data has targets",
      "finsum predict test.csv --model model.json --probabilities", &arguments);
  AddCommand<ConvertArguments>(
      &app, "convert",
      "Write data as a binary file that needs no parsing and need not fit in memory",
      "finsum convert train.csv train.fsd --target outcome", &arguments);
  AddCommand<CompareArguments>(&app, "compare", "Tune and race solvers on your data",
                               "finsum compare train.svm --loss logistic --l2 1/n,0.01/n "
                               "--normalize max-norm --solvers saga,mb-svrp,auto",
                               &arguments);
  AddCommand<SpectrumArguments>(
      &app, "spectrum",
      "Measure effective dimension and leverage, and say whether MB-SVRP should help",
      "finsum spectrum train.svm --loss logistic --l2 0.01/n --normalize max-norm --plot "
      "spectrum.svg",
      &arguments);
  AddCommand<TheoryArguments>(
      &app, "check-theory", "Check the paper's lemmas and theorems on a data set",
      "finsum check-theory train.svm --loss logistic --l2 0.01/n --normalize max-norm", &arguments);
  AddCommand<StudyArguments>(&app, "study", "Run the paper's experiments, or a study file",
                             "finsum study --download --figure 2 --dataset svmguide3", &arguments);
  AddCommand<SolversArguments>(&app, "solvers", "List the solvers and their options",
                               "finsum solvers mb-svrp", &arguments);
  CLI::App* data =
      app.add_subcommand("data", "List or fetch the catalogue's data sets")->require_subcommand(1);
  data->footer("Example:\n  finsum data fetch svmguide3");
  AddCommand<ListArguments>(data, "list", "Show the catalogue and what is present",
                            "finsum data list --data-dir ~/libsvm", &arguments);
  AddCommand<FetchArguments>(data, "fetch", "Download data sets from the LIBSVM collection",
                             "finsum data fetch svmguide3 cadata", &arguments);

  if (words.empty()) Reject("a command is needed\n\n{}", app.help());
  const std::string first = words[0];
  std::reverse(words.begin(), words.end());
  try {
    app.parse(words);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0)
      Reject("{}; see finsum {}--help", error.what(),
             app.get_subcommands().empty() ? "" : first + " ");
    std::ostringstream text;
    app.exit(error, text, text);
    arguments.command = Message{text.str()};
  }
  return arguments;
}

}  // namespace finsum
