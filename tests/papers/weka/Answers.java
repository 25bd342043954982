// Weka's answers on our own tables, for test_trees.py. See README.md in this folder.

import java.io.File;
import java.util.Random;
import weka.classifiers.trees.LADTree;
import weka.classifiers.trees.REPTree;
import weka.core.Instances;
import weka.core.converters.CSVLoader;

public class Answers {
    static final int TRAINING = 150, SEEDS = 3;

    /** The table, without one of its two targets. The other is then the last column. */
    static Instances without(Instances table, String target) {
        Instances copy = new Instances(table);
        copy.deleteAttributeAt(copy.attribute(target).index());
        copy.setClassIndex(copy.numAttributes() - 1);
        return copy;
    }

    static double[] regression(Instances data, int seed, boolean prune, int leaf) throws Exception {
        REPTree tree = new REPTree();
        tree.setSeed(seed);
        tree.setMinNum(leaf);
        tree.setNoPruning(!prune);
        tree.buildClassifier(new Instances(data, 0, TRAINING));
        double[] answers = new double[data.numInstances()];
        for (int i = 0; i < answers.length; i++) answers[i] = tree.classifyInstance(data.instance(i));
        return answers;
    }

    /** Which rows REPTree holds out for pruning: the first third, after its shuffle. */
    static double[] heldOut(Instances data, int seed) {
        Instances rows = new Instances(data, 0, TRAINING);
        for (int i = 0; i < TRAINING; i++) rows.instance(i).setValue(0, i);
        rows.randomize(new Random(seed));
        Instances held = rows.testCV(3, 0);
        double[] flags = new double[data.numInstances()];
        for (int i = 0; i < held.numInstances(); i++) flags[(int) held.instance(i).value(0)] = 1;
        return flags;
    }

    static double[] chanceOfOver(Instances data, int rounds) throws Exception {
        LADTree tree = new LADTree();
        tree.setNumOfBoostingIterations(rounds);
        tree.buildClassifier(new Instances(data, 0, TRAINING));
        int over = data.classAttribute().indexOfValue("over");
        double[] answers = new double[data.numInstances()];
        for (int i = 0; i < answers.length; i++) answers[i] = tree.distributionForInstance(data.instance(i))[over];
        return answers;
    }

    public static void main(String[] args) throws Exception {
        CSVLoader loader = new CSVLoader();
        loader.setSource(new File(args[0]));
        Instances table = loader.getDataSet();
        Instances scored = without(table, "group"), grouped = without(table, "score");
        var columns = new java.util.LinkedHashMap<String, double[]>();
        columns.put("unpruned", regression(scored, 1, false, 2));
        for (int seed = 1; seed <= SEEDS; seed++) {
            columns.put("held_" + seed, heldOut(scored, seed));
            columns.put("pruned_" + seed, regression(scored, seed, true, 2));
            columns.put("leaf6_" + seed, regression(scored, seed, true, 6));
        }
        for (int rounds : new int[] {1, 5, 10, 20}) columns.put("over_" + rounds, chanceOfOver(grouped, rounds));
        System.out.println(String.join(",", columns.keySet()));
        for (int i = 0; i < table.numInstances(); i++) {
            var cells = new java.util.StringJoiner(",");
            for (double[] column : columns.values()) cells.add(String.format(java.util.Locale.ROOT, "%.8f", column[i]));
            System.out.println(cells);
        }
    }
}
